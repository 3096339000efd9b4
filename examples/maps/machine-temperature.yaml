# machine_temperature_system_failure.csv of the Numenta Anomaly Benchmark.
format: 1
readings:
  value: {component: machine, signal: temperature}  # the source states no unit
