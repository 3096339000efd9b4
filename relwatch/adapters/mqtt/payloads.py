"""Any MQTT payload as tags: a bare value, fields of nested JSON, or a list of named entries.

The tag of a bare value is its topic. That of a field or an entry is `TOPIC#NAME`.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import cached_property, lru_cache
from typing import Any, Literal, Self

from pydantic import model_validator

from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.mapper import Mapper
from relwatch.adapters.tags.rules import Rule, Values
from relwatch.adapters.tags.values import Origin, Sample, plain, shown
from relwatch.adapters.timestamps import DateOrder, instant
from relwatch.adapters.validation import Zone
from relwatch.models.instants import DAY, SECOND, Instant

_LARGEST_PAYLOAD = 32 * 2**20
_EPOCH_UNITS = {"s": SECOND, "ms": 1000, "us": 1, "ns": 1e-3}
_RECENT = 366 * DAY

Fields = Mapping[str, object]


class TopicRule(Rule):
    topic: str
    field: str | None = None
    each: str | None = None
    """The field that holds a list of entries; "." if the payload is the list."""
    where: dict[str, str] = {}
    """An entry's field that names it, and the pattern for that name."""
    time: str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    timezone: Zone | None = None
    date_order: DateOrder | None = None
    quality: str | None = None
    good: Values = ["true", "good", "ok", "192"]

    @cached_property
    def topic_pattern(self) -> str:
        return "/".join("*" if level == "+" else level for level in self.topic.split("/"))

    @property
    def pattern(self) -> str:
        parts = [self.topic_pattern, *self.where.values(), self.field]
        return "#".join(part for part in parts if part is not None)

    @property
    def filter(self) -> str:
        levels = self.topic_pattern.split("/")
        return "/".join(level if patterns.is_exact(level) else "+" for level in levels)

    @model_validator(mode="after")
    def _readable(self) -> Self:
        if not self.topic or {"#", "+"} & set(self.topic_pattern):
            raise ValueError(
                f'"{self.topic}" is no topic pattern. Write each level: a name, "*" or a {{blank}}.'
            )
        if self.field is None and (self.time or self.quality or self.each or self.where):
            raise ValueError('"field" is missing: it names the value within the payload.')
        if len(self.where) > 1:
            raise ValueError('"where" takes one field, such as {id: "{component}.State"}.')
        stated = self.model_fields_set
        if self.time is None and (more := stated & {"time_unit", "timezone", "date_order"}):
            raise ValueError(f'"{min(more)}" needs "time", the field that holds the time.')
        if self.quality is None and "good" in stated:
            raise ValueError('"good" needs "quality", the field that holds the quality.')
        return self


class Payloads:
    def __init__(self, rules: Sequence[TopicRule], zone: tzinfo) -> None:
        self._rules, self.zone = [rule for rule in rules if not rule.ignore], zone
        self.rules_for = lru_cache(maxsize=2**16)(self._rules_for)

    def _rules_for(self, topic: str) -> list[TopicRule]:
        return [r for r in self._rules if patterns.match(r.topic_pattern, topic) is not None]

    def take(self, mapper: Mapper, topic: str, payload: bytes, how: Sample) -> None:
        """`how` has the origin of the message, and whether it is queued."""
        how, rules = replace(how, payload=payload), self.rules_for(topic)
        if any(rule.field is None for rule in rules):
            try:
                mapper.take(topic, replace(how, value=_bare(payload)))
            except UnicodeDecodeError:
                mapper.take(topic, replace(how, fault="the payload is not UTF-8 text."))
        if not (rules := [rule for rule in rules if rule.field is not None]):
            return
        try:
            content = _json(payload)
            entries = {each: _entries(content, each) for each in {rule.each for rule in rules}}
        except ValueError as error:
            mapper.reject(topic, str(error), payload)
            mapper.lose(mapper.every(f"{topic}#"), mapper.now, "its payload cannot be read")
            return
        taken = [
            self._take_fields(mapper, topic, rule, fields, how)
            for rule in rules
            for fields in entries[rule.each]
        ]
        if mapper.is_watched and not any(taken):
            for path, value in leaves(content):
                mapper.take(f"{topic}#{path}", replace(how, value=value), ())

    def _take_fields(
        self, mapper: Mapper, topic: str, rule: TopicRule, fields: Fields, how: Sample
    ) -> bool:
        """Returns whether the rule found a field."""
        if any(key not in fields for key in rule.where):
            return False
        entry = "#".join([topic, *(str(fields[key]) for key in rule.where)])
        field, found = rule.field or "", False
        for path in fields.keys() & {field} if patterns.is_exact(field) else fields:
            tag = f"{entry}#{path}"
            for channel in mapper.channels(tag):
                if channel.rule is not rule:
                    continue
                time = rule.time and patterns.fill(rule.time, channel.filling)
                quality = rule.quality and patterns.fill(rule.quality, channel.filling)
                sample = replace(how, value=fields[path])
                try:
                    sample = self._qualified(sample, rule, fields, time, quality, mapper.now)
                except ValueError as error:
                    sample = replace(sample, fault=str(error))
                mapper.take(tag, sample, [channel])
                found = True
        return found

    def _qualified(
        self,
        sample: Sample,
        rule: TopicRule,
        fields: Fields,
        time: str | None,
        quality: str | None,
        now: Instant,
    ) -> Sample:
        for key, path in (("time", time), ("quality", quality)):
            if path and fields.get(path) is None:
                raise ValueError(f'the payload has no field "{path}", which "{key}" names.')
        if quality and plain(fields[quality]) not in map(plain, rule.good):
            sample = replace(sample, doubt=f'its quality is "{shown(fields[quality])}"')
        if time:
            origin = Origin.DATED if sample.origin is Origin.LIVE else sample.origin
            sample = replace(sample, time=self._time(fields[time], rule, now), origin=origin)
        return sample

    def _time(self, given: object, rule: TopicRule, now: Instant) -> Instant:
        if isinstance(count := plain(given), str):
            return instant(str(given), rule.timezone or self.zone, rule.date_order)
        count = max(min(count, 10**30), -(10**30))
        if rule.time_unit:
            return round(count * _EPOCH_UNITS[rule.time_unit])
        # The units are a thousand apart, so at most one of them gives a time near the present.
        for unit in _EPOCH_UNITS.values():
            if abs(count * unit - now) < _RECENT:
                return round(count * unit)
        raise ValueError(
            f'the time "{shown(given)}" is not within a year of now, in any unit since 1970. '
            'Check the sender\'s clock, or state "time_unit".'
        )


def _bare(payload: bytes) -> str | None:
    text = payload.decode("utf-8-sig").strip("\0 \t\r\n")
    return None if text == "null" else text[1:-1] if text[:1] == text[-1:] == '"' else text


def _json(payload: bytes) -> Any:
    try:
        if len(payload) > _LARGEST_PAYLOAD:
            raise ValueError(f"it is larger than {_LARGEST_PAYLOAD >> 20} MiB")
        # C programs send the end of their string too.
        text = payload[:-1] if payload.find(b"\0") == len(payload) - 1 else payload
        content = json.loads(text, object_pairs_hook=_unrepeated)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise ValueError(f"not readable as JSON: {cause}.") from None
    if not isinstance(content, dict | list):
        raise ValueError('the payload is a bare value. Leave "field" out of its rule.')
    return content


def _unrepeated(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for key, value in pairs:
        if fields.setdefault(key, value) != value:
            raise ValueError(f'"{shown(key)}" is given twice')
    return fields


def _entries(content: Any, each: str | None) -> list[Fields]:
    """An entry also has those fields of the whole message that it does not have itself."""
    if each is None:
        return [dict(leaves(content))]
    found = content
    for step in filter(None, each.split(".")):
        found = found.get(step) if isinstance(found, dict) else None
    if found is None:
        return []
    around = {} if found is content else dict(leaves(content, without=found))
    return [around | dict(leaves(own)) for own in (found if isinstance(found, list) else [found])]


def leaves(content: Any, without: object = ()) -> Iterator[tuple[str, object]]:
    """Each single value under its path, such as `motor.phases.0`."""
    waiting = [("", content)]
    while waiting:
        path, value = waiting.pop()
        if not isinstance(value, dict | list):
            yield path[1:], value
        elif value is not without:
            inner = value.items() if isinstance(value, dict) else enumerate(value)
            waiting += reversed([(f"{path}.{key}", own) for key, own in inner])
