# Written by `python -m dashboards`. Change dashboards/rules.py instead.
apiVersion: 1
groups:
- orgId: 1
  name: relwatch
  folder: relwatch
  interval: 1m
  rules:
  - uid: relwatch-daemonsilent
    title: RelwatchDaemonSilent
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT moving_average(count("problems"), 6) FROM "relwatch_daemon" WHERE time > now() -
          86400s GROUP BY time(1m), "plant" fill(0)
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 0.1
    noDataState: Alerting
    execErrState: Alerting
    for: 0s
    labels:
      severity: critical
      watches: daemon
    annotations:
      summary: relwatch has not been heard for five minutes. Its figures are out of date.
  - uid: relwatch-partfailing
    title: RelwatchPartFailing
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT "ok" FROM (SELECT last("current") AS "current", "ok" FROM "relwatch_part" WHERE
          time > now() - 86400s GROUP BY "plant", "part") WHERE "current" = 1 GROUP BY "plant", "part"
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 1
    noDataState: OK
    execErrState: KeepLast
    for: 5m
    labels:
      severity: warning
      watches: daemon
    annotations:
      summary: 'relwatch for {{ $labels.plant }} has a problem with: {{ $labels.part }}.'
  - uid: relwatch-resultoverdue
    title: RelwatchResultOverdue
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT "result_overdue_s" FROM (SELECT last("current") AS "current", "result_overdue_s"
          FROM "relwatch_daemon" WHERE time > now() - 86400s GROUP BY "plant") WHERE "current" = 1 GROUP
          BY "plant"
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 600
    noDataState: OK
    execErrState: KeepLast
    for: 0s
    labels:
      severity: warning
      watches: daemon
    annotations:
      summary: relwatch for {{ $labels.plant }} runs, but its next result is ten minutes late.
  - uid: relwatch-disklow
    title: RelwatchDiskLow
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT "disk_free_bytes" FROM (SELECT last("current") AS "current", "disk_free_bytes" FROM
          "relwatch_daemon" WHERE time > now() - 86400s GROUP BY "plant") WHERE "current" = 1 GROUP BY
          "plant"
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 1073741824
    noDataState: OK
    execErrState: KeepLast
    for: 5m
    labels:
      severity: warning
      watches: daemon
    annotations:
      summary: Less than 1 GiB is free for the journal of {{ $labels.plant }}.
  - uid: relwatch-inputstale
    title: RelwatchInputStale
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT "stale" FROM (SELECT last("current") AS "current", "stale" FROM "relwatch_assessment"
          WHERE time > now() - 86400s GROUP BY "plant") WHERE "current" = 1 GROUP BY "plant"
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: KeepLast
    for: 5m
    labels:
      severity: warning
      watches: plant
    annotations:
      summary: Nothing is known of {{ $labels.plant }} at present.
  - uid: relwatch-systemfailed
    title: RelwatchSystemFailed
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT "state" FROM (SELECT last("current") AS "current", "state" FROM "relwatch_system"
          WHERE time > now() - 86400s GROUP BY "plant", "system") WHERE "current" = 1 GROUP BY "plant",
          "system"
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: within_range
            params:
            - 1.5
            - 2.5
    noDataState: OK
    execErrState: KeepLast
    for: 0s
    labels:
      severity: critical
      watches: plant
    annotations:
      summary: '{{ $labels.system }} of {{ $labels.plant }} has failed.'
  - uid: relwatch-targetmissed
    title: RelwatchTargetMissed
    condition: C
    data:
    - refId: A
      datasourceUid: relwatch
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        query: SELECT "target_met" FROM (SELECT last("current") AS "current", "target_met" FROM "relwatch_system"
          WHERE time > now() - 86400s GROUP BY "plant", "system") WHERE "current" = 1 GROUP BY "plant",
          "system"
        rawQuery: true
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 1
    noDataState: OK
    execErrState: KeepLast
    for: 15m
    labels:
      severity: warning
      watches: plant
    annotations:
      summary: '{{ $labels.system }} of {{ $labels.plant }} misses its target.'
