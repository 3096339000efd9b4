#!/bin/sh
# Hashes the two passwords from the environment, then becomes the broker.
set -eu
umask 077
printf 'relwatch:%s\nplant:%s\n' "${MQTT_RELWATCH_PASSWORD:?}" "${MQTT_PLANT_PASSWORD:?}" \
    >/tmp/mosquitto.passwords
mosquitto_passwd -U /tmp/mosquitto.passwords
# Mosquitto wants to own this file, and a mounted one belongs to the host's user.
cat /mosquitto/config/acl >/tmp/mosquitto.acl
exec mosquitto -c /mosquitto/config/mosquitto.conf
