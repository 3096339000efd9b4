# An invented plant with maintenance windows, for `relwatch what-if` and `relwatch schedule`.
name: Cooling water
timezone: Europe/Berlin
observed_since: 2025-01-06

types:
  pump:
    failure_rate: 1e-4/h
    repair_time: 24 h
  trip valve:
    failure_rate: 2e-6/h
    repair_time: 8 h
    coverage: 0
    test: {interval: 26 w, duration: 3 h}

components:
  P-1A: {type: pump}
  P-1B: {type: pump}
  XV-1: {type: trip valve}
  XV-2: {type: trip valve}
  PSV-1: {type: trip valve, test: {interval: 26 w, duration: 6 h}}

common_causes:
  valves: {members: [XV-1, XV-2], beta: 0.05}

crews:
  mechanics: {size: 1, serves: [P-1A, P-1B]}
  fitters: {size: 2, serves: [XV-1, XV-2]}

systems:
  cooling:
    fails_when: {all: [P-1A, P-1B]}
    target: {availability: 0.9999}
  isolation:
    fails_when: {all: [XV-1, XV-2]}
  relief:
    fails_when: PSV-1

windows:
  day shift: {days: mon-fri, from: "07:00", to: "15:00"}

shutdowns:
  boiler inspection:
    start: 2025-06-28 06:00
    end: 2025-06-29 18:00
    repeat: 26 w
    systems: [relief]
