# yaml-language-server: $schema=../docs/plant.schema.json
# An invented safety function: three transmitters, a logic solver and two valves in series.
format: 1
name: Overpressure trip

types:
  transmitter:
    failure_rate: {mean: 2e-6/h, error_factor: 3}
    repair_time: 8 h
    coverage: 0.8
    test: {interval: 1 y, first: 4 mo, stagger: 4 mo}
    pooling: full
  valve:
    failure_rate: {mean: 3e-6/h, error_factor: 3}
    repair_time: 24 h
    coverage: 0
    test:
      - {name: partial stroke, interval: 3 mo, coverage: 0.6}
      - {name: full stroke, interval: 2 y}
    pooling: full

components:
  PT: {type: transmitter, count: 3}
  XV: {type: valve, count: 2}
  solver:
    failure_rate: {mean: 1e-6/h, error_factor: 3}
    repair_time: 8 h
    coverage: 0.99
    test: {interval: 2 y}

common_causes:
  impulse lines: {members: [PT], beta: 0.05}
  valve bodies: {members: [XV], beta: 0.1}

systems:
  trip:
    fails_when:
      any:
        - vote: {of: [PT], needs: {3: 2, 2: 1, 1: 1}}
        - solver
        - all: [XV]
    target: {sil: 2, demand: low}
    assumptions:
      - Only dangerous failures are counted. Loss of air or power closes the valves.
