# As it stands, alerts show on Alertmanager's own page and go nowhere. Give "people" an
# email_configs or webhook_configs entry.
route:
  receiver: people
  group_by: [alertname, plant]
  group_wait: 10s
  routes:
    # It fires for as long as relwatch runs. Send it to an outside service that reports its absence.
    - matchers: [alertname="RelwatchHeartbeat"]
      receiver: heartbeat
      group_interval: 1m
      repeat_interval: 1m
    # Grafana's rules about the plant repeat what relwatch has said itself.
    - matchers: [watches="plant"]
      receiver: nobody

receivers:
  - name: people
  - name: heartbeat
  - name: nobody
