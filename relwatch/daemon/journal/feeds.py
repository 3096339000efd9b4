"""Writes down when each live feed was alive, so that time without one is not taken for uptime.

A daemon that is killed cannot say so. Each feed therefore leaves a heartbeat, and whoever opens
the journal next records the feed as down since its last one.
"""

from dataclasses import replace

from relwatch.adapters.event_fields import Intake
from relwatch.daemon.journal.journal import Journal
from relwatch.models.events.event import Event, Kind
from relwatch.models.events.identity import standing
from relwatch.models.instants import DAWN, HOUR, SECOND, Instant

PRESUMED_DEAD = 600 * SECOND
"""Without a heartbeat for this long, a feed is dead even to one who cannot see the daemon."""
_MOST_FORGOTTEN = 24 * HOUR


class Feeds:
    def __init__(self, journal: Journal) -> None:
        self._journal, self._database = journal, journal.database

    def _states(self) -> dict[str, dict[str, int]]:
        return dict(self._database.recall("feeds", {}))

    def names(self) -> list[str]:
        return list(self._states())

    def alive(self, name: str, time: Instant, *, recovered: bool = False) -> None:
        """Also the heartbeat."""
        self._set(Event(time, Kind.FEED_UP, feed=name, recovered=recovered))

    def dead(self, name: str, time: Instant) -> None:
        self._set(Event(time, Kind.FEED_DOWN, feed=name))

    def last_heard(self, name: str) -> Instant | None:
        return self._states().get(name, {}).get("heard")

    def unheard(self, before: Instant) -> dict[str, Instant]:
        """The feeds marked as alive whose last heartbeat is older than `before`, with its time."""
        return {
            name: state["heard"]
            for name, state in self._states().items()
            if state["alive"] and state["heard"] < before
        }

    def close_unheard(self, before: Instant, *, spare: str | None = None) -> None:
        """Marks the feeds as dead whose last heartbeat is older than `before`."""
        for name, heard in self.unheard(before).items():
            if name != spare:
                self.dead(name, heard)

    def skip(self, start: Instant, end: Instant) -> None:
        """The clock has jumped over this time, so no feed has watched it."""
        with self._database.transaction():
            states = self._states()
            for name, state in states.items():
                if state["alive"] and (since := max(start, state["changed"] + 1)) < end:
                    gap = Event(since, Kind.FEED_DOWN, feed=name)
                    self._append([gap, Event(end, Kind.FEED_UP, feed=name)])
                    state |= {"changed": end, "heard": end}
            self._database.remember("feeds", states)

    def forget_after(self, now: Instant) -> None:
        """Takes back what a clock that was ahead has dated later, or it would hold until then.

        If that is the whole record of a feed, or a long one, it is the present clock that is wrong.
        """
        with self._database.transaction():
            states = self._states()
            for name in [name for name, state in states.items() if state["changed"] > now]:
                told = standing(self._journal.of_feeds(self._journal.position()))
                own, state = [event for event, _ in told if event.feed == name], states[name]
                later = [event for event in own if event.time > now]
                if 0 < len(later) < len(own) and state["heard"] - later[0].time < _MOST_FORGOTTEN:
                    void = (Event(e.time, Kind.RETRACT, of=e.kind, feed=name) for e in later)
                    kind = Kind.FEED_UP if state["alive"] else Kind.FEED_DOWN
                    self._append([*void, Event(now, kind, feed=name)])
                    state |= {"changed": now, "heard": now}
                    self._database.remember("feeds", states)

    def _append(self, events: list[Event]) -> None:
        self._journal.append(Intake(events), "relwatch")

    def _set(self, event: Event) -> None:
        alive, name = event.kind is Kind.FEED_UP, event.feed or ""
        with self._database.transaction():
            states = self._states()
            state = states.setdefault(name, {"alive": not alive, "changed": DAWN, "heard": DAWN})
            if state["alive"] != alive:
                # After the change before it, even if the clock has stepped back.
                state |= {"alive": alive, "changed": max(event.time, state["changed"] + 1)}
                self._append([replace(event, time=state["changed"])])
            elif not alive:
                return
            state["heard"] = max(event.time, state["changed"])
            self._database.remember("feeds", states)
