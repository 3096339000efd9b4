"""The CPU time and the disk space of expiry, on the simulated plant of history.py.

python -m benchmarks.expiry [EVENTS]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.history import History, cpu_s
from relwatch.daemon.journal.expiry import expire
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.instants import NEVER


def megabytes(journal):
    journal.database.query("PRAGMA wal_checkpoint(TRUNCATE)")
    return (journal.directory / FILE_NAME).stat().st_size / 1e6


def main(events):
    with tempfile.TemporaryDirectory() as folder, Journal(Path(folder) / "data") as journal:
        history = History(Path(folder), journal)
        history.grow_to(events)
        plant, now, before = history.plant, history.now, megabytes(journal)
        spent = cpu_s(lambda: sum(expire(journal, plant, NEVER)))
        from_summaries = Ledger().advanced(plant, journal, now).record(plant, now)
        assert from_summaries == history.ledger.record(plant, now)
        count = journal.expired.extent().readings
        print(f"{count:,} readings expired at {count / spent:,.0f} a second.")
        print(f"The journal went from {before:.1f} to {megabytes(journal):.1f} MB.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300_000)
