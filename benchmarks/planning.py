"""CPU time of a what-if, and of schedules of growing size on a simulated plant.

Run from the repository's root: python -m benchmarks.planning
"""

import time
from pathlib import Path
from random import Random

from relwatch.daemon.loading import plant_document
from relwatch.models.assessment.assessor import Options
from relwatch.models.planning.schedule import schedule
from tests.support.plans import job, known, what_if
from tests.support.plants import at, part

EXAMPLE = Path(__file__).parents[1] / "examples" / "maintenance-plan.yaml"
DAY_SHIFT = {"day": {"days": "mon-fri", "from": "07:00", "to": "15:00"}}


def time_what_if() -> None:
    content = plant_document(EXAMPLE).content | {"observed_since": at(0)}
    for draws in (0, None):
        started = time.process_time()
        what_if(content, hours=3000, draws=draws, out=["P-1A", "XV-1"], start="2 d", duration="3 d")
        print(f"what-if, draws {draws}: {time.process_time() - started:.2f} s")


def time_schedule(size: int) -> None:
    """Two-out-of-three systems, a crew of two per 30 components, day shifts and one shutdown."""
    random, names = Random(size), [f"C{number}" for number in range(size)]
    content = {
        "components": {name: part(1e-5, 8) for name in names},
        "systems": {
            f"s{first}": {"fails_when": {"at_least": 2, "of": names[first : first + 3]}}
            for first in range(0, size, 3)
        },
        "windows": DAY_SHIFT,
        "shutdowns": {"stop": {"start": at(480), "end": at(504)}},
        "crews": {
            f"crew{first}": {"size": 2, "serves": names[first : first + 30]}
            for first in range(0, size, 30)
        },
    }
    jobs = [
        job(name, random.choice([1, 2, 4, 6]), random.uniform(0, 720), benefit=0.99**rank)
        for rank, name in enumerate(random.sample(names, size))
    ]
    _timed(content, jobs)


def time_backlog() -> None:
    """All is overdue and waits for one crew, which is the hard case."""
    random, names = Random(1), [f"C{number}" for number in range(25)]
    content = {
        "components": {name: part(1e-5, 8) for name in names},
        "windows": DAY_SHIFT,
        "crews": {"crew": {"size": 1, "serves": names}},
    }
    lengths = [0.5, 1.25, 3, 5]
    jobs = [
        job(name, random.choice(lengths), random.uniform(-100, 0), benefit=random.random())
        for name in names
    ]
    _timed(content, jobs)


def _timed(content: dict, jobs: list) -> None:
    _, assessor, record = known(content)
    situation = assessor.assess(record, Options(draws=0, method="markov-cuts")).situation
    started = time.process_time()
    result = schedule(situation, jobs)
    print(
        f"{len(jobs)} jobs: {time.process_time() - started:.2f} s, {len(result.jobs)} placed, "
        f"proven optimal: {result.optimal}"
    )


if __name__ == "__main__":
    time_what_if()
    for jobs in (12, 30, 90, 300):
        time_schedule(jobs)
    time_backlog()
