# Run ./prepare.sh first. Ports are on loopback unless .env sets PUBLISH_ON to another address.
name: relwatch

x-hardened: &hardened
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  relwatch:
    <<: *hardened
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args:
        EXTRAS: ${EXTRAS-opcua}
    read_only: true
    tmpfs: [/tmp]
    # It waits for none of them: each is retried, and caught up once it is there.
    depends_on: [mosquitto, influxdb, alertmanager]
    stop_grace_period: 1m
    environment:
      RELWATCH_HTTP_TOKEN: ${HTTP_TOKEN:?run ./prepare.sh}
      RELWATCH_HTTP_HOSTS: relwatch,${HOST_NAME:-localhost}
      RELWATCH_MQTT_URL: mqtt://mosquitto:1883
      RELWATCH_MQTT_USERNAME: relwatch
      RELWATCH_MQTT_PASSWORD: ${MQTT_RELWATCH_PASSWORD:?run ./prepare.sh}
      RELWATCH_INFLUX_URL: http://influxdb:8086
      RELWATCH_INFLUX_DATABASE: relwatch
      RELWATCH_INFLUX_USERNAME: relwatch
      RELWATCH_INFLUX_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ./prepare.sh}
      RELWATCH_ALERTS_ALERTMANAGER: http://alertmanager:9093
    ports: ["${PUBLISH_ON:-127.0.0.1}:8750:8750"]
    volumes:
      - ./plant:/etc/relwatch:ro
      - journal:/var/lib/relwatch
      - compiled:/var/cache/relwatch

  mosquitto:
    <<: *hardened
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    entrypoint: [sh, /mosquitto/config/start.sh]
    read_only: true
    tmpfs: [/tmp]
    # Time to save a long queue.
    stop_grace_period: 1m
    environment:
      MQTT_RELWATCH_PASSWORD: ${MQTT_RELWATCH_PASSWORD:?run ./prepare.sh}
      MQTT_PLANT_PASSWORD: ${MQTT_PLANT_PASSWORD:?run ./prepare.sh}
    ports: ["${PUBLISH_ON:-127.0.0.1}:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - broker:/mosquitto/data

  influxdb:
    <<: *hardened
    image: influxdb:1.12
    environment:
      INFLUXDB_DB: relwatch
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?run ./prepare.sh}
      INFLUXDB_WRITE_USER: relwatch
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ./prepare.sh}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?run ./prepare.sh}
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    <<: *hardened
    image: grafana/grafana:12.3.1
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./prepare.sh}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run ./prepare.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/relwatch/relwatch-overview.json
      INFLUX_URL: http://influxdb:8086
      INFLUX_DATABASE: relwatch
      INFLUX_USER: grafana
      INFLUX_PASSWORD: ${INFLUX_READ_PASSWORD:?run ./prepare.sh}
    ports: ["${PUBLISH_ON:-127.0.0.1}:3000:3000"]
    volumes:
      - ../dashboards/json:/etc/grafana/relwatch:ro
      - ../dashboards/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../dashboards/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ../dashboards/provisioning/alerting/relwatch.yaml:/etc/grafana/provisioning/alerting/relwatch.yaml:ro
      - ./grafana/notifications.yaml:/etc/grafana/provisioning/alerting/notifications.yaml:ro
      - grafana:/var/lib/grafana

  alertmanager:
    <<: *hardened
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    read_only: true
    # It has no login, so it stays on loopback.
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - silences:/alertmanager

volumes:
  journal:
  compiled:
  broker:
  influxdb:
  grafana:
  silences:
