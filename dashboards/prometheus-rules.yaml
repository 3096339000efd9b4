# Written by `python -m dashboards`. Change dashboards/rules.py instead.
groups:
- name: relwatch
  rules:
  - alert: RelwatchDaemonSilent
    expr: absent_over_time(relwatch_journal_position[5m]) or (last_over_time(relwatch_journal_position[1d])
      unless last_over_time(relwatch_journal_position[5m]))
    for: 0s
    labels:
      severity: critical
      watches: daemon
    annotations:
      summary: relwatch has not been heard for five minutes. Its figures are out of date.
  - alert: RelwatchPartFailing
    expr: relwatch_part_ok == 0
    for: 5m
    labels:
      severity: warning
      watches: daemon
    annotations:
      summary: 'relwatch for {{ $labels.plant }} has a problem with: {{ $labels.part }}.'
  - alert: RelwatchResultOverdue
    expr: time() - relwatch_assessment_timestamp_seconds - relwatch_assessment_interval_seconds > 600
    for: 0s
    labels:
      severity: warning
      watches: daemon
    annotations:
      summary: relwatch for {{ $labels.plant }} runs, but its next result is ten minutes late.
  - alert: RelwatchDiskLow
    expr: relwatch_disk_free_bytes < 1073741824
    for: 5m
    labels:
      severity: warning
      watches: daemon
    annotations:
      summary: Less than 1 GiB is free for the journal of {{ $labels.plant }}.
  - alert: RelwatchInputStale
    expr: relwatch_assessment_stale == 1
    for: 5m
    labels:
      severity: warning
      watches: plant
    annotations:
      summary: Nothing is known of {{ $labels.plant }} at present.
  - alert: RelwatchSystemFailed
    expr: relwatch_system_state{state="failed"} == 1
    for: 0s
    labels:
      severity: critical
      watches: plant
    annotations:
      summary: '{{ $labels.system }} of {{ $labels.plant }} has failed.'
  - alert: RelwatchTargetMissed
    expr: relwatch_system_target_met == 0
    for: 15m
    labels:
      severity: warning
      watches: plant
    annotations:
      summary: '{{ $labels.system }} of {{ $labels.plant }} misses its target.'
