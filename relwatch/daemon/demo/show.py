"""Runs the daemon on the simulated plant, and says where to look."""

import asyncio
import json
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from importlib.resources import as_file, files
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import aiomqtt
import httpx

from relwatch.adapters.event_fields import Intake, event_fields
from relwatch.daemon import clock, service
from relwatch.daemon.cycle import Cycle, Result
from relwatch.daemon.demo import simulation
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.loading import plant_document, plant_from
from relwatch.daemon.settings import Address, HttpSettings, load_settings
from relwatch.daemon.text.plain import plain_console
from relwatch.daemon.text.summary import summary
from relwatch.models.events.event import Event
from relwatch.models.instants import DAWN, Instant, from_datetime

_HOST = "127.0.0.1"
_TICK_S, _TICKS_PER_INCIDENT = 2, 10
_ADVICE_SHOWN = 3

_Send = Callable[[str], Awaitable[object]]


async def run_demo(listen: str | None, duration_s: float | None) -> None:
    stop = service.stop_signal()
    with as_file(files(__package__) / "plant.yaml") as path:
        plant_file = plant_document(path)
    plant = plant_from(plant_file)
    async with AsyncExitStack() as stack:
        directory = Path(stack.enter_context(TemporaryDirectory(prefix="relwatch-demo-")))
        with Journal(directory) as journal:
            journal.append(Intake(simulation.history(plant, clock.now())), "simulation")
        broker = await stack.enter_async_context(_broker()) if find_spec("amqtt") else None
        # The environment is left out, so that simulated data cannot reach a real plant's stores.
        listen = listen or str(_free(HttpSettings().listen.port))
        settings = load_settings(None, {}, listen, broker and f"mqtt://{broker}")
        daemon = await stack.enter_async_context(
            service.running(plant, directory, settings, plant_file)
        )
        send = await stack.enter_async_context(_sender(daemon, broker))
        show = asyncio.create_task(_show(daemon, broker, send))
        show.add_done_callback(lambda _: stop.set())
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), duration_s)
        show.cancel()
        with suppress(asyncio.CancelledError):
            await show


async def _show(daemon: service.Daemon, broker: Address | None, send: _Send) -> None:
    console, cycle = plain_console(), daemon.parts.cycle
    while any(daemon.parts.feeds().values()):
        await asyncio.sleep(0.1)
    result = await _result_since(cycle, DAWN)
    console.print(summary(result.document))
    lines = [
        f"\nAll of this is simulated: {simulation.YEARS} years of history, and now a staged "
        f"incident every {_TICK_S * _TICKS_PER_INCIDENT} s.",
        f"  Look at  {daemon.url}",
        f"  JSON     {daemon.url}api/v1/assessment",
        f"  MQTT     mosquitto_sub -h {broker.host} -p {broker.port} -t 'relwatch/#' -v"
        if broker
        else '  Events come over HTTP. The "demo" extra adds an embedded MQTT broker.',
        "Ctrl-C stops it.\n",
    ]
    console.print("\n".join(lines), soft_wrap=True)
    incidents = simulation.incidents()
    for tick in count(1):
        now = clock.now()
        events = simulation.readings(now)
        if incident := tick % _TICKS_PER_INCIDENT == 2:
            events.append(Event(now, *next(incidents), note="simulated"))
        await send(json.dumps([event_fields(event) for event in events]))
        await asyncio.sleep(_TICK_S)
        if incident:
            assessment = (await _result_since(cycle, now)).assessment
            first = assessment.advice.recommendations[:_ADVICE_SHOWN]
            advice = ", ".join(f"{own.action} {own.component}" for own in first)
            told = f"{events[-1].component}: {events[-1].kind}. Advice: {advice or 'none'}."
            console.print(f"{assessment.at:%H:%M:%S} UTC  {told}", soft_wrap=True)


async def _result_since(cycle: Cycle, time: Instant) -> Result:
    while (result := await cycle.latest(1)) is None or from_datetime(result.assessment.at) < time:
        await asyncio.sleep(0.1)
    return result


def _free(preferred: int) -> Address:
    try:
        probe = socket.create_server((_HOST, preferred))
    except OSError:
        probe = socket.create_server((_HOST, 0))
    with probe:
        return Address(_HOST, probe.getsockname()[1])


@asynccontextmanager
async def _broker() -> AsyncIterator[Address]:
    from amqtt.broker import Broker

    address = _free(0)
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": str(address)}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield address
    finally:
        await broker.shutdown()


@asynccontextmanager
async def _sender(daemon: service.Daemon, broker: Address | None) -> AsyncIterator[_Send]:
    if broker is None:
        async with httpx.AsyncClient(base_url=daemon.url, trust_env=False) as http:
            yield lambda payload: http.post("api/v1/events", content=payload)
    else:
        async with aiomqtt.Client(*broker) as mqtt:
            yield lambda payload: mqtt.publish("relwatch/events/demo", payload, qos=1)
