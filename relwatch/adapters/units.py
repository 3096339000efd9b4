"""Durations and rates with their units, converted to hours and per hour."""

import math
import re

_HOURS = {
    name: hours
    for names, hours in (
        ("s sec second seconds", 1 / 3600),
        ("min minute minutes", 1 / 60),
        ("h hr hrs hour hours", 1.0),
        ("d day days", 24.0),
        ("w wk week weeks", 168.0),
        ("mo month months", 730.0),
        ("y yr a year years", 8760.0),
    )
    for name in names.split()
}
_NAMED_RATES = {"fit": 1e9, "fpmh": 1e6}
_LARGEST = 1e12
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_DURATION = re.compile(rf"({_NUMBER})\s*([a-z]+)")
_RATE = re.compile(rf"({_NUMBER})\s*(?:(fit|fpmh)|(?:/|per\s)\s*\(?({_NUMBER})?\s*([a-z]+)\)?)")


def hours(text: object) -> float:
    """'90 min' is 1.5."""
    match = _DURATION.fullmatch(str(text).strip().lower())
    if match is None or match[2] not in _HOURS:
        raise ValueError(_problem(text, "duration", "{} h", "s, min, h, d, w, mo or y"))
    return _within_range(text, float(match[1]) * _HOURS[match[2]])


def per_hour(text: object) -> float:
    """'5e-5/h', '0.4 per year', '3/1000 h' or '2000 FIT'."""
    match = _RATE.fullmatch(str(text).strip().lower())
    if match is None or not (match[2] or match[4] in _HOURS):
        raise ValueError(_problem(text, "rate", "{}/h", "/h, /d, /y, FIT or FPMH"))
    span = _NAMED_RATES[match[2]] if match[2] else float(match[3] or 1) * _HOURS[match[4]]
    return _within_range(text, float(match[1]) / span if span else math.inf)


def _within_range(text: object, value: float) -> float:
    if value != 0 and not 1 / _LARGEST**2 <= value <= _LARGEST:
        raise ValueError(f'"{text}" is out of range. Check its exponent.')
    return value


def _problem(value: object, noun: str, example: str, units: str) -> str:
    text = str(value).strip()
    if re.fullmatch(_NUMBER, text.lower()):
        return f'"{text}" has no unit. Write it as "{example.format(text)}", or with {units}.'
    if text.startswith("-"):
        return f'"{text}" is negative, which no {noun} is.'
    if re.match(r"\d+,\d", text):
        return f'"{text}" has a comma. Write a decimal point, and no thousands separator.'
    return f'"{text}" is no {noun}. Write a number and a unit: {units}.'
