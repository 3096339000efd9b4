"""A tag feed on a real journal, with a clock that the test moves."""

from datetime import UTC

from relwatch.adapters.mqtt.payloads import Payloads, TopicRule
from relwatch.adapters.tags.feed import TagFeed
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.daemon.feeds.keeper import JournalKeeper
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal
from relwatch.models.events.identity import standing
from relwatch.models.history.outages import outages
from relwatch.models.instants import NEVER, SECOND

START = 1_750_000_000 * SECOND


def at(seconds):
    return START + round(seconds * SECOND)


def seconds(instant):
    return None if instant == NEVER else round((instant - START) / SECOND, 3)


class Bench(JournalKeeper):
    """Times are seconds from `START`."""

    def __init__(self, folder, *rules, form=TopicRule, components=("A", "B"), zone=UTC):
        self.journal, self.time = Journal(folder), 0
        self.journal.database._writing.execute("PRAGMA synchronous = OFF")
        intake = LiveIntake(self.journal, zone, lambda: None, broker=True)
        super().__init__("mqtt", self.journal, intake)
        self.form, self.components, self.zone = form, components, zone
        self.restart(*rules)

    def now(self):
        return at(self.time)

    def restart(self, *rules):
        self.rules = [self.form.model_validate(rule) for rule in rules] or self.rules
        self.feed = TagFeed("mqtt", self.rules, self.components, self)

    def resume(self, kept=True):
        with self.feed.step() as mapper:
            mapper.resume(kept=kept)

    def send(self, time, value, tag="A", origin=Origin.DATED, dated="same", **more):
        self.time = max(self.time, time)
        dated = time if dated == "same" else dated
        sample = Sample(value, None if dated is None else at(dated), origin, **more)
        with self.feed.step() as mapper:
            mapper.take(tag, sample)

    def publish(self, topic, payload):
        with self.feed.step() as mapper:
            Payloads(self.rules, self.zone).take(mapper, topic, payload, Sample(None))

    def wait(self, until):
        self.time = until
        self.feed.tick()

    def events(self, *kinds, component=None):
        stored = (event for _, event in self.journal.between(0, self.journal.position()))
        return [
            event
            for event, _ in standing(stored)
            if (event.kind in kinds or not kinds) and component in (None, event.component)
        ]

    def outages(self, component="A", which="failed"):
        found = getattr(outages(self.events(component=component)), which)
        return [(seconds(outage.start), seconds(outage.end)) for outage in found]

    def gaps(self, component="A"):
        """Those that last for a millisecond or more, and that nothing has filled."""
        found = []
        for event in self.events("contact_lost", "contact_restored", component=component):
            if event.kind == "contact_lost":
                found.append((seconds(event.time), None))
            else:
                start, _ = found.pop()
                if not event.recovered and seconds(event.time) > start:
                    found.append((start, seconds(event.time)))
        return found

    def readings(self):
        return [(seconds(event.time), event.value) for event in self.events("reading")]

    def refusals(self):
        return " ".join(entry.reason for entry in self.journal.quarantine.newest(100).entries)
