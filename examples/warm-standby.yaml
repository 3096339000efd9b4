# yaml-language-server: $schema=../docs/plant.schema.json
# A unit with a warm reserve, neither of which is repaired. The figures are those of Timo Rieker,
# "Modellierung der Zuverlässigkeit technischer Systeme mit stochastischen Netzverfahren",
# dissertation, Universität Stuttgart, 2018, table 5.2.
#
#   relwatch solve examples/warm-standby.yaml --method simulation --mission 2000h
#
# The mean time to failure is 1,552.8 h. With `memory: enabling` the reserve takes over as if new,
# and it is 1,800.0 h.
format: 1
name: Warm standby

components:
  primary:
    repair_time: never
    mechanisms:
      wear:
        life: {weibull: {shape: 2, scale: 1128.4 h}}
        error_factor: 1
  reserve:
    repair_time: never
    duty:
      rules:
        - {name: takeover, use: active, when: {component: primary, is: down}}
      default: waiting
    mechanisms:
      wear:
        in:
          active: {weibull: {shape: 2, scale: 1128.4 h}}
          waiting: {weibull: {shape: 2, scale: 2256.8 h}}
        memory: influence
        error_factor: 1

systems:
  supply:
    fails_when: {all: [primary, reserve]}

strategies:
  hot reserve:
    description: The reserve runs from the start.
    duties:
      reserve: {default: active}
