"""The message in which a site states its totals, and how the journal follows it."""

import json
from collections.abc import Mapping
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.validation import Format, Name, Number, problems
from relwatch.daemon import clock
from relwatch.daemon.journal.journal import Journal
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAWN

Totals = Mapping[tuple[str, str], tuple[int, float]]
"""Failures and hours of exposure, per type and mode. The mode is empty if there is only one."""

_LARGEST = 2**20
_NEWS = 0.01
"""The share by which an exposure has to move. Each move is an event at every other site."""


class _Entry(BaseModel):
    type: Name
    mode: Name | None = None
    failures: Annotated[int, Field(ge=0, le=10**9)]
    exposure_h: Annotated[Number, Field(ge=0, le=1e15)]


class Message(BaseModel):
    """Unknown keys are passed over, because sites are not upgraded on the same day."""

    format: Format = 1
    site: Name
    journal: Name
    """The identity of the site's journal, by which it knows its evidence under any name."""
    evidence: list[_Entry]

    @property
    def totals(self) -> Totals:
        return {(own.type, own.mode or ""): (own.failures, own.exposure_h) for own in self.evidence}


def written(site: str, journal: str, totals: Totals) -> str:
    evidence = [
        {"type": type_name, "mode": mode or None, "failures": failures, "exposure_h": exposure_h}
        for (type_name, mode), (failures, exposure_h) in sorted(totals.items())
    ]
    return json.dumps({"format": 1, "site": site, "journal": journal, "evidence": evidence})


def read(payload: bytes) -> Message:
    """Raises ValueError with the reason."""
    if len(payload) > _LARGEST:
        raise ValueError(f"it is larger than {_LARGEST >> 20} MiB.")
    try:
        message = Message.model_validate_json(payload)
    except ValidationError as error:
        place, what = next(problems(error))
        raise ValueError(f"{'.'.join(map(str, place)) or 'the message'}: {what}") from None
    if len(message.totals) < len(message.evidence):
        raise ValueError("it states one type and mode twice.")
    if any(own.failures and not own.exposure_h for own in message.evidence):
        raise ValueError("it states failures without exposure.")
    return message


def worth_telling(told: Totals, now: Totals) -> Totals:
    """The totals of `now`, but those of `told` where they are all but the same."""

    def is_news(key: tuple[str, str]) -> bool:
        (failures, exposure_h), before = now[key], told.get(key)
        return (
            not before or failures != before[0] or abs(exposure_h - before[1]) > _NEWS * before[1]
        )

    return {key: now[key] if is_news(key) else told[key] for key in now}


def note(journal: Journal, site: str, totals: Totals) -> None:
    """Journals what has changed for a site. What it no longer states becomes zero.

    The events carry the time of their arrival: another site's clock must not decide what counts.
    """
    database, memory = journal.database, f"sites.taken {site}"
    with database.transaction():
        last, entries = database.recall(memory, [DAWN, []])
        before = {tuple(key): tuple(own) for key, own in entries}
        time = max(clock.now(), last + 1)
        events = [
            Event(
                time,
                Kind.SITE_EVIDENCE,
                site=site,
                type=key[0],
                mode=key[1] or None,
                failures=own[0],
                exposure_h=own[1],
            )
            for key, own in {**dict.fromkeys(before, (0, 0.0)), **totals}.items()
            if before.get(key) != own
        ]
        if events:
            journal.append(Intake(events), f"site {site}")
            database.remember(memory, [time, list(totals.items())])


def sites(journal: Journal) -> list[str]:
    """Those whose evidence has been noted."""
    keys = journal.database.query("SELECT key FROM memory WHERE key GLOB 'sites.taken *'")
    return [key.removeprefix("sites.taken ") for (key,) in keys]
