# yaml-language-server: $schema=../docs/plant.schema.json
# A plug-in hybrid drivetrain on the NEDC driving cycle. The figures are those of Timo Rieker,
# "Modellierung der Zuverlässigkeit technischer Systeme mit stochastischen Netzverfahren",
# dissertation, Universität Stuttgart, 2018, tables 6.1, 6.3, 10.1 and 10.2. Its failure data
# are fictitious. Hours are hours of driving, at a mean 33.6 km/h.
#
#   relwatch solve examples/hybrid-drivetrain.yaml --method simulation --mission 5000h
#
# The B1, B10 and B50 lives are 367 h, 2,533 h and 8,373 h: 12,330 km, 85,106 km and 281,317 km.
format: 1
name: Hybrid drivetrain

duties:
  drive:
    description: >
      The rules are our reading of the source's table 6.1. They take readings of power (kW), speed
      (km/h) and charge (%) that name no component. Forecasts use the cycle's shares.
    rules:
      - use: regeneration
        when:
          all:
            - &braking {reading: power, below: 0}
            - not: {reading: speed, below: 5}
            - &room {reading: charge, below: 90}
      - {use: friction braking, when: *braking}
      - use: idling
        when: {all: [&halted {reading: speed, below: 0.5}, &flat {reading: charge, below: 30}]}
      - {use: standstill, when: *halted}
      - use: boost
        when:
          all:
            - not: *flat
            - any:
                - {reading: power, above: 50.8}
                - all: [&fast {reading: speed, above: 120, release: 110}, {reading: power, above: 38}]
      - use: charging
        when: {all: [&engine {any: [*fast, *flat]}, {not: {reading: power, above: 9}}, *room]}
      - {use: combustion, when: *engine}
      - {use: electric overload, when: &overload {reading: power, above: 25.4}, max_dwell: 10 s}
      - {name: boost after overload, use: boost, when: *overload}
    default: electric
    shares:
      standstill: 23.73 %
      idling: 0 %
      friction braking: 1.10 %
      regeneration: 13.98 %
      electric: 55.58 %
      electric overload: 1.96 %
      charging: 2.78 %
      combustion: 0.11 %
      boost: 0.76 %

types:
  part: {duty: drive, repair_time: never}

components:
  engine:
    type: part
    mechanisms:
      load:
        in:
          boost: {weibull: {shape: 1.2, scale: 4330 h}}
          charging: {weibull: {shape: 1.2, scale: 4330 h}}
          combustion: {weibull: {shape: 1.15, scale: 4440 h}}
          idling: {weibull: {shape: 1.05, scale: 9440 h}}
  clutch:
    type: part
    mechanisms:
      load:
        in:
          boost: {weibull: {shape: 1.2, scale: 5160 h}}
          charging: {weibull: {shape: 1.2, scale: 5160 h}}
          combustion: {weibull: {shape: 1.2, scale: 5160 h}}
      fatigue:
        life: {weibull: {shape: 2, scale: 10010 h}}
        armed_by: {counter: actuations, at: 330000, rate: 6.7/h}
  motor:
    type: part
    mechanisms:
      load:
        in:
          boost: {weibull: {shape: 1.2, scale: 30940 h}}
          electric: {weibull: {shape: 1.2, scale: 32010 h}}
          charging: {weibull: {shape: 1.2, scale: 32010 h}}
          regeneration: {weibull: {shape: 1.2, scale: 32010 h}}
          electric overload: {weibull: {shape: 1.3, scale: 24010 h}}
  battery:
    type: part
    mechanisms:
      load:
        in:
          boost: {weibull: {shape: 2, scale: 24670 h}}
          electric overload: {weibull: {shape: 2, scale: 24670 h}}
          regeneration: {weibull: {shape: 2, scale: 24670 h}}
          electric: {weibull: {shape: 2, scale: 29950 h}}
          charging: {weibull: {shape: 2, scale: 29950 h}}
      storage:
        calendar: {weibull: {shape: 2, scale: 10 y}}
      cycling:
        life: {weibull: {shape: 2, scale: 7500 h}}
        armed_by: {counter: charges, at: 2535, rate: 0.52/h}
  gearbox:
    type: part
    mechanisms:
      load:
        in:
          boost: {weibull: {shape: 1.25, scale: 24310 h}}
          electric: {weibull: {shape: 1.18, scale: 24310 h}}
          electric overload: {weibull: {shape: 1.22, scale: 24310 h}}
          charging: {weibull: {shape: 1.22, scale: 24310 h}}
          combustion: {weibull: {shape: 1.22, scale: 24310 h}}
          regeneration: {weibull: {shape: 1.22, scale: 24310 h}}

systems:
  drivetrain:
    fails_when: {any: [engine, clutch, motor, battery, gearbox]}

strategies:
  spare the battery:
    description: Invented for this example. The engine takes over overload and a tenth of the time.
    duties:
      drive:
        shares:
          standstill: 23.73 %
          friction braking: 1.10 %
          regeneration: 13.98 %
          electric: 45.58 %
          charging: 2.78 %
          combustion: 12.07 %
          boost: 0.76 %
    counters: {charges: 0.42/h}
