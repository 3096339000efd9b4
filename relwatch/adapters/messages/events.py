"""A JSON message: one event, or a list of them."""

import json
from datetime import tzinfo
from itertools import pairwise

from relwatch.adapters.event_fields import Intake, Rejected, event_from

LARGEST_MESSAGE = 32 * 2**20
_MOST_ENTRIES = 500_000


def read_message(payload: bytes, where: str, zone: tzinfo) -> Intake:
    """A bad entry of a list is rejected by itself; the others are taken."""
    try:
        if len(payload) > LARGEST_MESSAGE:
            raise ValueError(f"it is larger than {LARGEST_MESSAGE >> 20} MiB")
        content = _decode(payload.decode(json.detect_encoding(payload), "surrogatepass"))
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        return Intake(rejected=[Rejected(where, f"not readable as JSON: {cause}.", payload)])
    intake, is_list = Intake(), isinstance(content, list)
    if is_list and len(content) > _MOST_ENTRIES:
        told = f"it has more than {_MOST_ENTRIES:,} entries. Send them in several messages."
        return Intake(rejected=[Rejected(where, told, payload)])
    for number, fields in enumerate(content if is_list else [content], start=1):
        try:
            if isinstance(fields, _Fields) and fields.repeated:
                raise ValueError(f'"{fields.repeated}" is given twice.')
            intake.events.append(event_from(fields, zone))
        except ValueError as error:
            own = _again(fields, payload) if is_list else payload
            place = f"{where}, entry {number}" if is_list else where
            intake.rejected.append(Rejected(place, str(error), own))
    return intake


class _Fields(dict[str, object]):
    """A JSON object that remembers a repeated key, which plain parsing would settle silently."""

    def __init__(self, pairs: list[tuple[str, object]]) -> None:
        super().__init__(pairs)
        self.repeated = None
        if len(self) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            self.repeated = next(a for a, b in pairwise(keys) if a == b)


_decode = json.JSONDecoder(object_pairs_hook=_Fields).decode  # json.loads makes one each time


def _again(fields: object, whole: bytes) -> bytes:
    try:
        return json.dumps(fields).encode()
    except RecursionError:
        return whole
