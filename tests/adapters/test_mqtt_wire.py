"""Packets as paho writes them, however the network cuts them up."""

import socket
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from relwatch.adapters.mqtt.wire import PUBLISH, Message, message_of, whole_packets

# With the topic and the packet number, around each change in the size of the length.
SIZES = [0, *range(118, 124), *range(16374, 16380)]
SENT = [
    Message("a/é", bytes([size % 256]) * size, size % 3 == 0, number * (number % 2))
    for number, size in enumerate(SIZES, start=1)
]


@pytest.fixture(scope="module")
def stream():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        client = Client(CallbackAPIVersion.VERSION2)
        client.connect(*listener.getsockname())
        with listener.accept()[0] as peer, peer.makefile("rb") as received:
            peer.sendall(b"\x20\2\0\0")
            client.loop(60)
            for own in SENT:
                client.publish(own.topic, own.payload, qos=min(own.packet, 1), retain=own.retained)
            client.disconnect()
            return received.read()


@settings(max_examples=30)
@given(st.integers(1, 3000))
def test_messages_are_the_same_wherever_the_stream_is_cut(stream, size):
    received, packets = bytearray(), []
    for start, end in pairwise(range(0, len(stream) + size, size)):
        received += stream[start:end]
        packets += whole_packets(received)
    assert [message_of(*own) for own in packets if own[0] >> 4 == PUBLISH] == SENT
    assert not received


@pytest.mark.parametrize("garbage", [b"\x30\xff\xff\xff\xff\1", b"\x32\3\0\5a"])
def test_what_is_not_mqtt_ends_the_connection(garbage):
    with pytest.raises(ConnectionError, match="not MQTT"):
        message_of(*whole_packets(bytearray(garbage))[0])
