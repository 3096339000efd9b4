"""Keeps a subscription to one server, on a thread of its own, and makes a new one when it dies."""

import asyncio
import logging
import threading
from contextlib import suppress

from asyncua import ua

from relwatch.adapters.opcua.session import Credentials, Session, connected, explained
from relwatch.adapters.opcua.settings import OpcUaSettings
from relwatch.adapters.opcua.subscription import Subscription
from relwatch.adapters.tags.feed import TagFeed

_log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.5, 10.0


class OpcUaClient:
    def __init__(self, settings: OpcUaSettings, feed: TagFeed) -> None:
        self._settings, self._feed = settings, feed
        self._credentials = Credentials(settings)
        self._thread = threading.Thread(target=self._run, name=feed.name, daemon=True)
        self._subscription: Subscription | None = None
        self.problem: str | None = "not connected yet"
        """None while subscribed."""

    def start(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._keep_up())
        self._thread.start()

    def stop(self) -> None:
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(timeout=10)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop), suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)

    async def _keep_up(self) -> None:
        retry_s, told = _FIRST_RETRY_S, None
        while True:
            try:
                async with connected(self._settings, self._credentials) as session:
                    try:
                        await self._follow(session)
                    finally:
                        self._record_loss()
            except Exception as error:
                if self._subscription and self._subscription.caught_up:
                    retry_s, told = _FIRST_RETRY_S, None
                self._record_loss()
                self.problem, self._subscription = explained(error, self._settings), None
                if self.problem != told:
                    told = self.problem
                    _log.warning("%s: %s: %s; retrying", self._feed.name, self._settings.url, told)
            await asyncio.sleep(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _record_loss(self) -> None:
        self.problem = self.problem or "the connection was lost"
        last = self._subscription
        try:
            self._feed.down(last.heard if last else self._feed.keeper.now())
        except Exception:
            _log.exception("%s: could not record that the feed is down", self._feed.name)

    async def _follow(self, session: Session) -> None:
        keeper = self._feed.keeper
        started = await session.value(ua.ObjectIds.Server_ServerStatus_StartTime)
        restarted = started is None or keeper.recall("started") != str(started)
        self._subscription = own = Subscription(
            session, self._settings, self._feed, restarted=restarted
        )
        await own.open()
        while not own.caught_up:
            await own.turn()
        self._feed.remember("started", str(started))
        keeper.alive(recovered=own.recovered)
        _log.info("%s: subscribed at %s", self._feed.name, self._settings.url)
        self.problem = None
        while True:
            await own.turn()
