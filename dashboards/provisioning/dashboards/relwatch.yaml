apiVersion: 1
providers:
  - name: relwatch
    type: file
    folder: relwatch
    options:
      path: /etc/grafana/relwatch
