"""The feeds as the daemon runs them: into the journal."""

import logging
from functools import cache
from itertools import product

from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.feed import TagFeed
from relwatch.daemon.feeds.keeper import JournalKeeper, kept_feeds
from relwatch.daemon.feeds.live import FeedSink, LiveFeeds
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.settings import Settings
from relwatch.models.plant.plant import Plant

_log = logging.getLogger(__name__)


class RecordedFeeds(LiveFeeds):
    def __init__(
        self, settings: Settings, plant: Plant, journal: Journal, intake: LiveIntake
    ) -> None:
        self._intake = intake
        self._keeper = cache(lambda name: JournalKeeper(name, journal, intake))
        to = FeedSink(journal.identity, self._keeper, intake.store)
        super().__init__(settings, plant.components.keys(), plant.timezone, to)
        for name in kept_feeds(journal):
            if name not in self.feeds:  # with no rules, it lets go of its components
                TagFeed(name, [], (), self._keeper(name))
        self._check_repeats(plant)

    def adopt(self, plant: Plant) -> None:
        self.rebind(plant.components.keys(), plant.timezone)
        self._intake.zone = plant.timezone
        self._check_repeats(plant)

    def _check_repeats(self, plant: Plant) -> None:
        held = {(name, own.stale_after_h) for (_, name), own in plant.learning.signals.items()}
        rules = {id(own.rule): own.rule for feed in self.feeds.values() for own in feed.bound}
        for rule, (name, held_h) in product(rules.values(), sorted(held)):
            fits = rule.reading and patterns.match(rule.reading, name) is not None
            if fits and rule.repeat >= held_h:
                _log.warning(
                    'a steady "%s" goes stale before it is repeated. Shorten "repeat" for "%s"',
                    name,
                    rule.pattern,
                )

    def heartbeat(self) -> None:
        for name in self.feeds:
            self._keeper(name).heartbeat()
