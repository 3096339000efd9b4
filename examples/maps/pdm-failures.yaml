# PdM_failures.csv of Microsoft's predictive maintenance sample, which is simulated.
format: 1
columns:
  component: [machineID, failure]
  type: failure
  kind: failure
kinds:
  "*": [failure, replacement]  # the part is changed at once
