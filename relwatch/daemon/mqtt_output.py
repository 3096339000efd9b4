"""Which results go to which retained topic."""

import asyncio
from functools import partial

from relwatch.adapters.messages.results import to_json
from relwatch.adapters.mqtt.publisher import Publisher, topic_level
from relwatch.adapters.mqtt.settings import MqttSettings
from relwatch.daemon.cycle import Result
from relwatch.daemon.journal.journal import Journal

_CONTEXT = ("plant", "at", "journal_position", "stale", "warnings")


class MqttOutput:
    def __init__(self, settings: MqttSettings, journal: Journal) -> None:
        self._loop = asyncio.get_running_loop()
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
        context = {key: result.document[key] for key in _CONTEXT}
        payloads = {
            f"systems/{topic_level(name)}": to_json({"system": name, **context, **system})
            for name, system in result.document["systems"].items()
        }
        advice = result.document["recommendations"]
        payloads["recommendations"] = to_json({**context, "recommendations": advice})
        self._loop.call_soon_threadsafe(self._publisher.offer, payloads)

    async def run(self) -> None:
        await self._publisher.run()
