"""The feeds as the daemon runs them: into the journal."""

from functools import cache

from relwatch.adapters.tags.feed import TagFeed
from relwatch.daemon.feeds.keeper import JournalKeeper, kept_feeds
from relwatch.daemon.feeds.live import Destination, LiveFeeds
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.settings import Settings
from relwatch.models.plant.plant import Plant


class RecordedFeeds(LiveFeeds):
    def __init__(
        self, settings: Settings, plant: Plant, journal: Journal, intake: LiveIntake
    ) -> None:
        self._keeper = cache(lambda name: JournalKeeper(name, journal, intake))
        to = Destination(journal.identity, self._keeper, intake.store)
        super().__init__(settings, plant.components.keys(), plant.timezone, to)
        for name in kept_feeds(journal):
            if name not in self.feeds:  # with no rules, it lets go of its components
                TagFeed(name, [], (), self._keeper(name))

    def heartbeat(self) -> None:
        for name in self.feeds:
            self._keeper(name).heartbeat()
