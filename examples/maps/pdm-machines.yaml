# PdM_failures.csv by whole machine, with PdM_machines.csv as the list of assets (init --assets).
format: 1
columns:
  component: machineID
  kind: failure
  note: failure
kinds:
  "*": [failure, repair]
assets:
  component: machineID
  type: model
