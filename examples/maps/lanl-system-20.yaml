# One cluster of the Los Alamos National Laboratory failure data (LA-UR-05-7318).
format: 1
columns:
  component: [System, nodenumz]
  start: Prob Started (mm/dd/yy hh:mm)
  end: Prob Fixed (mm/dd/yy hh:mm)
where:
  System: 20
