"""Numbers and truth values in attributes."""

import math
import re

from relwatch.adapters.open_psa.elements import Element

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def _value(element: Element) -> str:
    element.allow("value")
    element.holding(0)
    return element.required("value")


def truth(element: Element) -> bool:
    text = _value(element)
    if text.lower() not in _TRUTH:
        raise element.error(f'"{text}" is no truth value. Write "true" or "false".')
    return _TRUTH[text.lower()]


def number(element: Element) -> float:
    text = _value(element)
    if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
        raise element.error(f'"{text}" is no finite number. Write it like 0.0015 or 1.5e-3.')
    if element.tag == "int" and not float(text).is_integer():
        raise element.error(f'"{text}" is no whole number. Use <float>.')
    return float(text)


def whole_number(element: Element, attribute: str) -> int:
    text = element.required(attribute)
    if not re.fullmatch(r"\+?\d{1,9}", text):
        raise element.error(f'{attribute}="{text}" is no count. Write a whole number, such as 2.')
    return int(text)
