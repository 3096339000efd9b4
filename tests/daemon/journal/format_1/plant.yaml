# yaml-language-server: $schema=../docs/plant.schema.json
# An invented plant that uses most of what a plant file can say.
format: 1
name: Boiler feed
timezone: Europe/Berlin
observed_since: 2024-01-01T00:00Z

types:
  pump:
    failure_rate: 5e-5/h
    repair_time: 10 h
  controller:
    failure_rate: {gamma: {shape: 1.5, exposure: 200000 h}}
    repair_time: {fixed: 8 h}
    coverage: 0.9
    hidden_repair_time: 100 h
  valve:
    failure_rate: {mean: 2000 FIT, error_factor: 3}
    repair_time: 0 h
    coverage: 0
    test: {interval: 8760 h, first: 4380 h}
    pooling: full

components:
  P-101A: {type: pump}
  P-101B: {type: pump, failure_rate: 8e-5/h}
  C1: {type: controller}
  V1: {type: valve}
  V2: {type: valve}
  V3: {type: valve}

common_causes:
  suction: {members: [P-101A, P-101B], rate: 1e-6/h}
  valves: {members: [V1, V2, V3], beta: 0.05}

crews:
  mechanics: {size: 1, serves: [P-101A, P-101B]}

systems:
  feed:
    fails_when:
      any:
        - all: [P-101A, P-101B]
        - C1
        - {at_least: 2, of: [V1, V2, V3]}
    target: {availability: 0.999}
