"""The connection to the sites' broker. Every message is retained, so none has to be queued."""

import asyncio
import logging

import aiomqtt

from relwatch.adapters.event_fields import Rejected
from relwatch.adapters.mqtt.connection import stay_connected
from relwatch.adapters.mqtt.publisher import topic_level
from relwatch.daemon.cycle import Result
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.sites import evidence
from relwatch.daemon.sites.settings import SitesSettings

_log = logging.getLogger(__name__)

_WAITING_MESSAGES = 10_000
_PUBLISHED = "sites.published"


class SitesOutput:
    def __init__(self, settings: SitesSettings, journal: Journal) -> None:
        self._settings, self._journal = settings, journal
        self._loop, self._changed = asyncio.get_running_loop(), asyncio.Event()
        self._totals: evidence.Totals | None = None
        self._connection: str | None = "not connected yet"
        self._twin: str | None = None
        # A site that has taken over another's name does not go on counting that one's evidence.
        evidence.note(journal, settings.name, {})
        if not settings.take:
            for site in evidence.sites(journal):
                evidence.note(journal, site, {})

    @property
    def problem(self) -> str | None:
        return self._connection or self._twin

    def take(self, result: Result) -> None:
        own = result.assessment.situation.learned.site_totals()
        now = {
            (type_name, mode): (failures, hours)
            for type_name, mode, failures, hours in own
            if hours
        }
        totals = evidence.worth_telling(self._totals or {}, now)
        if totals != self._totals:
            self._totals = totals
            self._loop.call_soon_threadsafe(self._changed.set)

    async def run(self) -> None:
        await stay_connected(
            self._settings, self._connected, self._failed, most_waiting=_WAITING_MESSAGES
        )

    def _failed(self, problem: str) -> None:
        if self._connection != problem:
            _log.warning("sites: %s:%d: %s; retrying", *self._settings.address, problem)
        self._connection = problem

    async def _connected(self, client: aiomqtt.Client) -> None:
        settings = self._settings
        if settings.take:
            [granted] = await client.subscribe(f"{settings.topic}/+", qos=1)
            if getattr(granted, "value", granted) not in (0, 1):
                raise ConnectionError(f'the broker refused "{settings.topic}/+"')
        await self._withdraw_former(client)
        self._connection = None
        self._changed.set()  # a restarted broker may have forgotten the evidence
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._publish(client))
            async for message in client.messages:
                await asyncio.to_thread(self._receive, message)

    def _topic(self, site: str) -> str:
        return f"{self._settings.topic}/{topic_level(site)}"

    async def _withdraw_former(self, client: aiomqtt.Client) -> None:
        """With a message that states nothing: a site that is away would miss an empty one."""
        settings, database = self._settings, self._journal.database
        present = [self._topic(settings.name), settings.name] if settings.publish else None
        if (former := database.recall(_PUBLISHED)) != present:
            if former:
                nothing = evidence.written(former[1], self._journal.identity, {})
                await client.publish(former[0], nothing, qos=1, retain=True)
            await asyncio.to_thread(database.remember, _PUBLISHED, present)

    async def _publish(self, client: aiomqtt.Client) -> None:
        name = self._settings.name
        while self._settings.publish and await self._changed.wait():
            self._changed.clear()
            if self._totals is not None:
                text = evidence.written(name, self._journal.identity, self._totals)
                await client.publish(self._topic(name), text, qos=1, retain=True)

    def _receive(self, received: aiomqtt.Message) -> None:
        topic, payload, journal = received.topic.value, bytes(received.payload), self._journal
        if not payload:  # somebody has cleared the site from the broker
            for site in evidence.sites(journal):
                if self._topic(site) == topic:
                    evidence.note(journal, site, {})
            return
        try:
            message = evidence.read(payload)
            if topic != self._topic(message.site):
                raise ValueError(f'it speaks for "{message.site}" on the topic of another site.')
        except ValueError as error:
            journal.quarantine.add([Rejected(topic, str(error), payload)])
            return
        same_name, same_journal = (
            message.site == self._settings.name,
            message.journal == journal.identity,
        )
        if not (same_name or same_journal):
            evidence.note(journal, message.site, message.totals)
        elif same_name != same_journal and message.evidence and not received.retain:
            self._twin = (
                f'another daemon also publishes as "{message.site}". Give each site its own name.'
                if same_name
                else f'"{message.site}" runs on a copy of this data directory, so its evidence is '
                "not taken. Give it a directory of its own."
            )
            _log.warning("sites: %s", self._twin)
