"""A connection to a broker on the event loop, made again whenever it breaks."""

import asyncio
from collections.abc import Awaitable, Callable

import aiomqtt

from relwatch.adapters.mqtt.settings import BrokerSettings

_RETRY_S = 2.0


async def stay_connected(
    settings: BrokerSettings,
    use: Callable[[aiomqtt.Client], Awaitable[None]],
    on_failure: Callable[[str], None],
    *,
    identifier: str | None = None,
    will: aiomqtt.Will | None = None,
    most_waiting: int | None = None,
) -> None:
    """Hands each new connection to `use`, until it is cancelled.

    `on_failure` hears why an attempt or a connection ended. `most_waiting` bounds the received
    messages that `use` has not taken yet.
    """
    username, password = settings.credentials
    while True:
        try:
            async with aiomqtt.Client(
                *settings.address,
                identifier=identifier,
                username=username,
                password=password,
                tls_context=settings.tls(),
                keepalive=settings.keepalive_s,
                will=will,
                max_queued_incoming_messages=most_waiting,
            ) as client:
                await use(client)
        except Exception as error:
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            on_failure(str(error))
        await asyncio.sleep(_RETRY_S)
