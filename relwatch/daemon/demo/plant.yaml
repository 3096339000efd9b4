# An invented plant. Its figures are plausible, and describe no real equipment.
format: 1
name: Demo power plant (simulated data)

upkeep: {currency: EUR, lookahead: 90 d}

windows:
  day shift: {days: tue-thu, from: "07:00", to: "15:00"}

shutdowns:
  boiler cleaning: {start: 2026-01-17 06:00, end: 2026-01-18 22:00, repeat: 4 w}

signals:
  temperature: {unit: °C, plausible: [-20, 120], stale_after: 1 d}

tasks:
  align coupling: {error_probability: 0.02}

duties:
  firing:
    rules:
      - {use: full load, when: {reading: load, above: 85, release: 80}}
    default: part load

types:
  feed pump:
    failure_rate: {mean: 2e-4/h, error_factor: 3}
    repair_time: 36 h
    costs: {failure: 18000}
    spares: {lead_time: 6 w, stock: 1}
  control valve:
    repair_time: 10 h
    duty: firing
    mechanisms:
      seat:
        in:
          part load: {weibull: {shape: 3, scale: 36000 h}}
          full load: {weibull: {shape: 3, scale: 18000 h}}
      packing:
        calendar: {weibull: {shape: 2.5, scale: 6 y}}
    costs: {failure: 24000, replacement: 3500}
    durations: {replacement: 6 h}
  crossover valve:
    failure_rate: {mean: 2e-5/h, error_factor: 3}
    repair_time: 10 h
  deaerator:
    failure_rate: {mean: 5e-6/h, error_factor: 3}
    repair_time: 24 h
  power supply:
    failure_rate: 4e-5/h
    repair_time: 6 h
    pooling: full
  controller:
    failure_rate: {mean: 3e-5/h, error_factor: 3}
    repair_time: 8 h
    coverage: 0.95
    hidden_repair_time: 200 h
    stress:
      temperature: {signal: temperature, reference: 40 °C, activation_energy: 0.6 eV}
    costs: {failure: 6000}
  network switch:
    failure_rate: 6e-5/h
    repair_time: 4 h
    pooling: full
  level transmitter:
    failure_rate: {mean: 2e-5/h, error_factor: 3}
    repair_time: 6 h
    coverage: 0.7
    test: {interval: 3 mo}
    costs: {test: 150}
    durations: {test: 2 h}
    pooling: full

components:
  FWP-A: {type: feed pump}
  FWP-B: {type: feed pump}
  FCV-A: {type: control valve}
  FCV-B: {type: control valve}
  XOVER: {type: crossover valve}
  DEA: {type: deaerator}
  PSU-A: {type: power supply}
  PSU-B: {type: power supply}
  CPU-A: {type: controller}
  CPU-B: {type: controller}
  NET-A: {type: network switch}
  NET-B: {type: network switch}
  LT-1: {type: level transmitter}
  LT-2: {type: level transmitter}
  LT-3: {type: level transmitter}

common_causes:
  suction: {members: [FWP-A, FWP-B], rate: {mean: 2e-6/h, error_factor: 3}}
  firmware: {members: [CPU-A, CPU-B], beta: 0.02}

load_sharing:
  supplies: {members: [PSU-A, PSU-B], factor: 1.5}

crews:
  mechanics: {size: 1, serves: [FWP-A, FWP-B]}

subsystems:
  control:
    works_when:
      all:
        - any: [PSU-A, PSU-B]
        - any: [CPU-A, CPU-B]
        - any: [NET-A, NET-B]
  trains:
    network:
      from: tank
      to: boiler
      links:
        - {from: tank, to: header A, through: FWP-A}
        - {from: tank, to: header B, through: FWP-B}
        - {between: [header A, header B], through: XOVER}
        - {from: header A, to: boiler, through: FCV-A}
        - {from: header B, to: boiler, through: FCV-B}

systems:
  feedwater:
    fails_when:
      any: [DEA, trains, control]
    target: {availability: 0.999}
    costs: {downtime: 9000/h}
  drum-level:
    fails_when:
      any:
        - control
        - {at_least: 2, of: [LT-1, LT-2, LT-3]}
    target: {availability: 0.9995}
    costs: {downtime: 9000/h}
