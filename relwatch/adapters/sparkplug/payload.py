"""The Sparkplug B payload: the fields that relwatch reads, by the specification's numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from relwatch.adapters.tags.values import single
from relwatch.models.instants import Instant

_Field = descriptor_pb2.FieldDescriptorProto
# Text is declared as bytes, so that one name in a wrong encoding does not spoil the message.
# A 32-bit integer is declared with 64, since some encoders extend its sign that far.
_SCHEMA = {
    "Payload": "timestamp uint64 1, metrics Metric* 2, seq uint64 3",
    "Metric": "name bytes 1, alias uint64 2, timestamp uint64 3, datatype uint32 4, "
    "is_historical bool 5, is_null bool 7, properties Properties 9, int_value uint64 10, "
    "long_value uint64 11, float_value float 12, double_value double 13, boolean_value bool 14, "
    "string_value bytes 15, template_value Template 18",
    "Template": "metrics Metric* 2, is_definition bool 5",
    "Properties": "keys bytes* 1, values Property* 2",
    "Property": "is_null bool 2, int_value uint64 3, long_value uint64 4",
}
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_UNSIGNED_BITS = {5: 8, 6: 16, 7: 32, 8: 64}
_BOOLEAN = 11
_GOOD = 192
_QUALITIES = {0: "bad", 500: "stale"}


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="relwatch_sparkplug.proto", syntax="proto2")
    for message_name, fields in _SCHEMA.items():
        message = file.message_type.add(name=message_name)
        for name, kind, number in map(str.split, fields.split(", ")):
            label = _Field.LABEL_REPEATED if kind.endswith("*") else _Field.LABEL_OPTIONAL
            field, kind = (
                message.field.add(name=name, number=int(number), label=label),
                kind.strip("*"),
            )
            if kind in _SCHEMA:
                field.type, field.type_name = _Field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(_Field, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


_Payload = _payload_class()


@dataclass(frozen=True, slots=True)
class Metric:
    name: str | None
    alias: int | None
    datatype: int
    """0 if the message leaves it to the birth."""
    time: Instant | None
    historical: bool
    doubt: str | None
    raw: object
    """An integer is still unsigned, as on the wire."""
    members: tuple["Metric", ...] | None
    """Of a template's instance."""

    @property
    def needs_datatype(self) -> bool:
        return type(self.raw) is int

    def value(self, datatype: int) -> object:
        if not isinstance(self.raw, int) or not self.needs_datatype:
            return self.raw
        if bits := _SIGNED_BITS.get(datatype):
            half = 1 << bits - 1
            return (self.raw + half) % (2 * half) - half
        return self.raw % (1 << _UNSIGNED_BITS.get(datatype, 64))


@dataclass(frozen=True, slots=True)
class Payload:
    seq: int | None
    metrics: tuple[Metric, ...]

    @property
    def session(self) -> object:
        """`bdSeq`, which ties a death to its birth."""
        return next((metric.raw for metric in self.metrics if metric.name == "bdSeq"), None)


def decode(content: bytes) -> Payload:
    """Raises ValueError."""
    try:
        payload = _Payload.FromString(content)
    except DecodeError:
        raise ValueError("the payload is not Sparkplug B's protocol buffer.") from None
    seq = payload.seq % 256 if payload.HasField("seq") else None
    return Payload(seq, tuple(_metrics(payload, payload.timestamp, False, None)))


def _metrics(holder: Any, time_ms: int, historical: bool, doubt: str | None) -> Iterator[Metric]:
    """What a metric leaves out is that of its template or payload."""
    for metric in holder.metrics:
        own = (
            metric.timestamp or time_ms,
            metric.is_historical or historical,
            _doubt(metric) or doubt,
        )
        members = None
        if metric.HasField("template_value"):
            template = metric.template_value
            members = () if template.is_definition else tuple(_metrics(template, *own))
        yield Metric(
            metric.name.decode(errors="replace") or None,
            metric.alias if metric.HasField("alias") else None,
            metric.datatype,
            own[0] * 1000 or None,
            *own[1:],
            _raw(metric),
            members,
        )


def _raw(metric: Any) -> object:
    if metric.is_null:
        return None
    for field in ("int_value", "long_value", "double_value", "boolean_value"):
        if metric.HasField(field):
            return getattr(metric, field)
    if metric.HasField("float_value"):
        return single(metric.float_value)
    if metric.HasField("string_value"):
        return metric.string_value.decode(errors="replace")
    return None


def _doubt(metric: Any) -> str | None:
    for key, own in zip(metric.properties.keys, metric.properties.values, strict=False):
        if key == b"Quality" and not own.is_null:
            code = (own.int_value or own.long_value) % 2**32
            return None if code == _GOOD else f"its quality is {_QUALITIES.get(code, code)}"
    return None


def rebirth_request(now: Instant) -> bytes:
    payload = _Payload(timestamp=now // 1000)
    payload.metrics.add(
        name=b"Node Control/Rebirth", timestamp=now // 1000, datatype=_BOOLEAN, boolean_value=True
    )
    return bytes(payload.SerializeToString())
