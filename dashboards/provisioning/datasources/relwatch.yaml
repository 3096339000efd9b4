# Grafana fills in the variables from its own environment. The alert rules name this uid.
apiVersion: 1
datasources:
  - name: relwatch
    uid: relwatch
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    user: $INFLUX_USER
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_DATABASE
      httpMode: GET
    secureJsonData:
      password: $INFLUX_PASSWORD
