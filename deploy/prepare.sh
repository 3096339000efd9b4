#!/bin/sh
# Makes what compose.yaml needs beside it: .env with random passwords, and plant/plant.yaml.
# It never changes either, because InfluxDB and Grafana keep the passwords of their first start.
set -eu
cd "$(dirname "$0")"

if [ ! -e plant/plant.yaml ]; then
    install -d -m 755 plant
    install -m 644 ../examples/boiler-feed.yaml plant/plant.yaml
    echo "Wrote an example to $PWD/plant/plant.yaml. Put your own plant file in its place."
fi

if [ ! -e .env ]; then
    umask 077
    for name in HTTP_TOKEN MQTT_RELWATCH_PASSWORD MQTT_PLANT_PASSWORD INFLUX_ADMIN_PASSWORD \
        INFLUX_WRITE_PASSWORD INFLUX_READ_PASSWORD GRAFANA_ADMIN_PASSWORD GRAFANA_SECRET_KEY; do
        echo "$name=$(od -An -N20 -tx1 /dev/urandom | tr -d ' \n')"
    done >.env
    echo "Wrote new passwords to $PWD/.env."
fi
