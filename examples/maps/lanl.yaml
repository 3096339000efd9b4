# All of the Los Alamos National Laboratory failure data (LA-UR-05-7318).
format: 1
columns:
  component: [System, nodenumz]
  start: Prob Started (mm/dd/yy hh:mm)
  end: Prob Fixed (mm/dd/yy hh:mm)
flags:  # the cause is whichever of these columns is filled
  cause:
    Human Error: human
    Facilities: facilities
    Hardware: hardware
    Network: network
    Software: software
    Undetermined: undetermined
defaults:
  component: 17  # the rows of system 17 name no node
