"""Results as strict JSON documents."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from typing import Any

from relwatch.models.estimates.estimate import Estimate

Document = dict[str, Any]


def document(result: Any) -> Any:
    """Plain dicts and lists. A number that is infinite or undefined becomes None."""
    if isinstance(result, float):
        return float(result) if math.isfinite(result) else None
    if result is None or isinstance(result, str | int):
        return result
    if isinstance(result, Estimate):
        simulated = {"standard_error": result.standard_error, "bound": result.bound}
        more = {key: document(value) for key, value in simulated.items() if value is not None}
        return {"point": document(result.point), **(document(result.spread) or {}), **more}
    if isinstance(result, datetime):
        return result.isoformat().replace("+00:00", "Z")
    if isinstance(result, Mapping):
        return {key: document(value) for key, value in result.items()}
    if (published := _published(type(result))) is None:  # type: ignore[arg-type]
        return [document(entry) for entry in result]
    content: Document = {}
    for name, inline, optional in published:
        value = document(getattr(result, name))
        if inline:
            content |= value
        elif value is not None or not optional:
            content[name] = value
    return content


@cache
def _published(kind: type) -> list[tuple[str, bool, bool]] | None:
    """A dataclass's fields, each with whether it is inline and whether it is optional."""
    if not is_dataclass(kind):
        return None
    shown = (own for own in fields(kind) if not own.metadata.get("internal"))
    return [(own.name, "inline" in own.metadata, "optional" in own.metadata) for own in shown]


def to_json(content: Any, indent: int | None = None) -> str:
    return json.dumps(content, allow_nan=False, indent=indent)
