"""Which results go to which retained topic."""

import asyncio
from functools import partial

from relwatch.adapters.messages.results import Document, to_json
from relwatch.adapters.mqtt.publisher import Publisher, topic_level
from relwatch.adapters.mqtt.settings import MqttSettings
from relwatch.daemon.cycle import Result
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.prompt import Prompt

_CONTEXT = ("plant", "at", "journal_position", "stale", "warnings")


class MqttOutput:
    def __init__(self, settings: MqttSettings, journal: Journal) -> None:
        self._loop = asyncio.get_running_loop()
        self._context: Document = {}
        self._position = 0
        self._ahead: dict[str, tuple[int, str]] = {}
        """Per topic, the journal position and the payload of what went ahead of the results."""
        self._publisher = Publisher(
            settings,
            f"relwatch{journal.identity}out",
            journal.database.recall("mqtt.retained", []),
            partial(journal.database.remember, "mqtt.retained"),
        )

    @property
    def problem(self) -> str | None:
        return self._publisher.problem

    def take(self, result: Result) -> None:
        context = self._context = {key: result.document[key] for key in _CONTEXT}
        payloads = {
            f"systems/{topic_level(name)}": to_json({"system": name, **context, **system})
            for name, system in result.document["systems"].items()
        }
        advice = result.document["recommendations"]
        payloads["recommendations"] = to_json({**context, "recommendations": advice})
        self._loop.call_soon_threadsafe(self._offer, payloads, context["journal_position"])

    def hasten(self, prompt: Prompt) -> None:
        payload = to_json({"system": prompt.system, **self._context, **prompt.document})
        topic = f"systems/{topic_level(prompt.system)}"
        self._loop.call_soon_threadsafe(self._amend, topic, prompt.position, payload)

    def _offer(self, payloads: dict[str, str], position: int) -> None:
        """A result that was begun before an outage must not take its news back."""
        self._position = position
        self._ahead = {
            t: own for t, own in self._ahead.items() if own[0] > position and t in payloads
        }
        self._publisher.offer(payloads | {topic: own[1] for topic, own in self._ahead.items()})

    def _amend(self, topic: str, position: int, payload: str) -> None:
        if position > self._position:
            self._ahead[topic] = position, payload
            self._publisher.amend(topic, payload)

    async def run(self) -> None:
        await self._publisher.run()
