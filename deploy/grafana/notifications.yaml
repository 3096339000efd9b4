# Sends every alert of this Grafana to the stack's Alertmanager. It replaces the whole policy tree,
# so do not add it to a Grafana that has one.
apiVersion: 1
contactPoints:
  - orgId: 1
    name: alertmanager
    receivers:
      - uid: relwatch-alertmanager
        type: prometheus-alertmanager
        settings:
          url: http://alertmanager:9093
policies:
  - orgId: 1
    receiver: alertmanager
    group_by: [alertname]
    # Alertmanager takes an alert for resolved if it is not repeated within five minutes.
    group_interval: 1m
    repeat_interval: 1m
