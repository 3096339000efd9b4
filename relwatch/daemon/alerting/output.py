"""Turns each assessment, and the state of the feeds, into alerts for the couriers."""

import asyncio
import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from relwatch.daemon import clock
from relwatch.daemon.alerting.courier import Courier
from relwatch.daemon.alerting.destinations import destinations
from relwatch.daemon.alerting.store import Store
from relwatch.daemon.cycle import Result
from relwatch.daemon.parts import Output, Parts
from relwatch.models.alerts import machine, signs
from relwatch.models.alerts.alert import Alert
from relwatch.models.assessment.results import Assessment
from relwatch.models.instants import to_datetime

_log = logging.getLogger(__name__)

_LOOK_EVERY_S, _LAST_DELIVERY_S = 1.0, 3.0


@dataclass(frozen=True)
class ReceiverStatus:
    problem: str | None
    queued: int
    dropped: int


@dataclass(frozen=True)
class Overview:
    alerts: list[Alert]
    receivers: Mapping[str, ReceiverStatus]


def alert_outputs(parts: Parts) -> dict[str, Output]:
    return {"alerts": Alerting(parts)}


class Alerting:
    def __init__(self, parts: Parts) -> None:
        settings, journal, plant = parts.settings.alerts, parts.journal, parts.cycle.assessor.plant
        self._settings, self._journal, self._feeds = settings, journal, parts.feeds
        self._redact = parts.redact
        client_id = f"relwatch{journal.identity}al"
        wanted = list(destinations(settings, parts.settings.mqtt, plant.name, client_id))
        self._store = Store(journal.directory / "alerts.sqlite", [own.key for own in wanted])
        self._couriers = [Courier(own, self._store, settings.resend * 3600) for own in wanted]
        self._loop, self._news = asyncio.get_running_loop(), asyncio.Event()
        self._latest: tuple[Assessment, list[machine.Sign]] | None = None
        self._own_problem: str | None = None

    @property
    def problem(self) -> str | None:
        told = (f"{own.name}: {own.problem}" for own in self._couriers if own.problem)
        return "; ".join(filter(None, (self._own_problem, *told))) or None

    @property
    def active(self) -> list[Alert]:
        return machine.active(self._store.state)

    def lasting_first(self) -> list[tuple[Alert, bool]]:
        """The active alerts, each with whether it is clearing. Those that are come last."""
        state = self._store.state
        marked = [(own, state[own.id].clear_since is not None) for own in machine.active(state)]
        return sorted(marked, key=lambda own: own[1])

    def overview(self) -> Overview:
        return Overview(
            self.active,
            {c.name: ReceiverStatus(c.problem, *self._store.counts(c.key)) for c in self._couriers},
        )

    def take(self, result: Result) -> None:
        notice, assessment = timedelta(hours=self._settings.work_notice), result.assessment
        self._latest = assessment, signs.of_assessment(assessment, notice)
        self._loop.call_soon_threadsafe(self._news.set)

    async def run(self) -> None:
        for courier in self._couriers:
            courier.start()
        try:
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LOOK_EVERY_S):
                        await self._news.wait()
                self._news.clear()
                await self._turn()
        finally:
            deadline = time.monotonic() + _LAST_DELIVERY_S
            for courier in self._couriers:
                courier.stop()
            for courier in self._couriers:
                await asyncio.to_thread(courier.wait, deadline)

    async def _turn(self) -> None:
        try:
            problems = {name: own and self._redact(own) for name, own in self._feeds().items()}
            await asyncio.to_thread(self._look, problems)
            self._own_problem = None
        except Exception as error:
            if self._own_problem is None:
                _log.exception("alerts cannot be updated")
            self._own_problem = f"alerts cannot be updated: {error!r}"

    def _look(self, problems: Mapping[str, str | None]) -> None:
        if self._latest is None:
            return  # with no assessment yet, every stored alert would look as if it were over
        (assessment, lasting), settings = self._latest, self._settings
        now = to_datetime(clock.now())
        seen = [
            *lasting,
            *signs.of_feeds(assessment, problems, timedelta(hours=settings.feed_grace)),
        ]
        if settings.silent_after:
            quiet = now - self._store.heard(self._journal.position(), now)
            seen += signs.of_silence(quiet, timedelta(hours=settings.silent_after))
        state, notices = machine.step(
            self._store.state,
            (sign for sign in seen if sign.kind in settings.kinds),
            now,
            timedelta(hours=settings.resolve_after),
            assessment.plant.sha256,
        )
        renamed = [own for own in self._couriers if own.speak_for(assessment.plant.name)]
        self._store.record(state, notices)
        for notice in notices:
            _log.info("alert %s: %s", notice.status, notice.alert.summary)
        for courier in self._couriers if notices else renamed:
            courier.wake()
