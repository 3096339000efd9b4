# PdM_maint.csv of Microsoft's predictive maintenance sample, which is simulated.
format: 1
columns:
  component: [machineID, comp]
  type: comp
defaults:
  kind: replacement
