# Live feeds for examples/boiler-feed.yaml. Keep the sections that you need; docs/feeds.md has
# every key. Try it first, which stores nothing:
#
#   relwatch listen examples/boiler-feed.yaml --settings examples/settings/feeds.yaml
format: 1

mqtt:
  url: mqtt://localhost:1883
  username: relwatch                  # the password comes from RELWATCH_MQTT_PASSWORD
  tags:
    # A bare value, such as "2" on boiler/P-101A/state.
    - topic: boiler/{component}/state
      components: [P-*]               # each is unknown until its tag has been heard
      status: {stopped: 0, running: 1, failed: [2, 10..19], maintenance: 3}
      debounce: 5 s

    # Fields of JSON: {"ts": 1750000000000, "temp": {"bearing": 615, "winding": 702}}
    - topic: boiler/{component}/sensors
      field: temp.{place}
      time: ts
      reading: "{place} temperature"
      scale: 0.1
      unit: °C
      deadband: 0.5
      timeout: 5 min                  # it is sent every minute, so silence means trouble

    # A gateway's list: {"values": [{"id": "Boiler.V1.Strokes", "v": 812, "q": true, "t": ...}]}
    - topic: gateway/values
      each: values
      where: {id: "Boiler.{component}.Strokes"}
      field: v
      time: t
      quality: q
      counter: strokes
      wraps_at: 65536

sparkplug:                            # without a url, it uses the broker above
  rebirth: false                      # true lets relwatch ask a node for its birth
  tags:
    - metric: Plant/Edge1/{component}/Fault       # GROUP/NODE/DEVICE/METRIC
      status: {failed: true}
    - metric: Plant/Edge1/{component}/Load
      modes: {idle: 0..5, part load: 5..90, full load: 90..150}
      debounce: 1 min

opcua:
  boiler_plc:                         # your name for the server
    url: opc.tcp://localhost:4840
    # To sign and encrypt, and to talk to this server only:
    # server_certificate_file: pki/boiler-plc.der
    # certificate_file: pki/relwatch.pem
    # key_file: pki/relwatch.key
    # username: reader                # and RELWATCH_OPCUA_BOILER_PLC_PASSWORD
    tags:
      - node: Boiler/{component}/StatusWord       # browse names below Objects
        bit: 3
        status: {failed: true}
      - node: ns=2;s=Boiler.FeedWater.Temperature # a node id; a reading needs no component
        reading: feed water temperature
        unit: °C
      - alarm: "{component}/Trip*"                # SOURCE/CONDITION
        components: [C1]
        status: {failed: true}
