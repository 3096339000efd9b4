# yaml-language-server: $schema=../../docs/plant.schema.json
# Two voters of two master-checker pairs each. VU1 to VU4 are the pairs.
# Model and figures after Müller, Peschke and Piljugin (GRS, 2018). See docs/validation.md.
format: 1
name: A2MC(2)44

parameters:  # FR failure rate, TR repair time, TI test interval
  FR AU SF: 2.09832e-5/h
  FR AU NSF: 8.26472e-8/h
  FR PU SF: 1.57295e-5/h
  FR PU NSF: 8.26472e-8/h
  FR VU SF: 1.0288e-5/h
  FR AL NSF: 1e-10/h
  FR AU CCF: 2.17493e-9/h
  FR PU CCF: 2.17493e-9/h
  FR VU CCF: 2.17493e-9/h
  FR ALL CCF: 2.17493e-9/h
  TR AU SF: 8 h
  TR AU NSF: 8 h
  TR PU SF: 8 h
  TR PU NSF: 8 h
  TR VU SF: 8 h
  TR VU NSF: 8 h
  TR AL NSF: 8 h
  TR ALL NSF: 8 h
  TI AL: 672 h
  TI: 2688 h

types:  # SF is a fault that reports itself, NSF one that does not
  AU:
    test: {interval: $TI, first: 0 h, stagger: 672 h}
    modes:
      SF: {failure_rate: $FR AU SF, repair_time: $TR AU SF}
      NSF: {failure_rate: $FR AU NSF, repair_time: $TR AU NSF, coverage: 0}
  PU:
    test: {interval: $TI, first: 0 h, stagger: 672 h}
    modes:
      SF: {failure_rate: $FR PU SF, repair_time: $TR PU SF}
      NSF: {failure_rate: $FR PU NSF, repair_time: $TR PU NSF, coverage: 0}
  VU:
    modes:
      SF: {failure_rate: $FR VU SF, repair_time: $TR VU SF}
  shared fault:  # every train's test finds it
    coverage: 0
    test: {interval: $TI AL}

components:
  AU: {type: AU, count: 4}
  PU: {type: PU, count: 4}
  VU: {type: VU, count: 4}
  AL: {type: shared fault, failure_rate: $FR AL NSF, repair_time: $TR AL NSF}
  AU-CCF: {type: shared fault, failure_rate: $FR AU CCF, repair_time: $TR AU NSF}
  PU-CCF: {type: shared fault, failure_rate: $FR PU CCF, repair_time: $TR PU NSF}
  VU-CCF: {type: shared fault, failure_rate: $FR VU CCF, repair_time: $TR VU NSF}
  ALL-CCF: {type: shared fault, failure_rate: $FR ALL CCF, repair_time: $TR ALL NSF}

systems:
  actuation:
    fails_when:
      any:
        - vote: {of: [AU], drops: [SF], needs: {4: 2, 3: 2, 2: 2, 1: 1}}
        - vote: {of: [PU], drops: [SF], needs: {4: 2, 3: 2, 2: 1, 1: 1}}
        - all: [VU]
        - any: [AU-CCF, PU-CCF, VU-CCF, ALL-CCF]
        - AL
