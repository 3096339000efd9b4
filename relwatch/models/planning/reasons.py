"""Why a job has no place, in words that say what would give it one."""

from collections.abc import Sequence

from relwatch.models.errors import listing
from relwatch.models.instants import HOUR
from relwatch.models.planning.choices import Choices, Grid
from relwatch.models.planning.rules import Obstacle, Rules, Starts


def no_window(job: Choices, grid: Grid, *, needs_shutdown: bool) -> str:
    noun, hours = "shutdown" if needs_shutdown else "window", job.work.length / HOUR
    told = "It is to be done in a shutdown. " if needs_shutdown else ""
    if not grid.longest:
        return f"{told}There is no {noun} for it in the next {grid.days:,.0f} days."
    if grid.longest < job.work.length:
        return (
            f"{told}It takes {hours:,.4g} h, and the longest {noun} for it is "
            f"{grid.longest / HOUR:,.4g} h. Jobs are not split."
        )
    return f"{told}No {noun} that is long enough comes after the end of its deferral."


def no_room(job: Choices, rules: Rules, others: Starts) -> str:
    """Every start of the job runs into something."""
    barred = rules.barred(job.work, {})
    alone = (job.obstacles(barred) >= 0).all()
    if not alone:
        job, barred = job.where(job.obstacles(barred) < 0), rules.barred(job.work, others)
    met = list(dict.fromkeys(barred[place][2] for place in job.obstacles(barred) if place >= 0))
    if alone:
        return " ".join(_by_itself(job, obstacle, rules) for obstacle in met)
    return f"Other work fills every window that it fits in: {_beside_others(met)}."


def _by_itself(job: Choices, obstacle: Obstacle, rules: Rules) -> str:
    name, work = obstacle.name, job.work
    if obstacle.kind == "crew":
        return f"The crew {name} has a size of 0 in the windows that it fits in."
    shutdown = f"no shutdown of {name} has room for its {work.length / HOUR:,.4g} h"
    if rules.stops(name, frozenset()):
        return f"{name} is down now, and {shutdown}. It can be placed once {name} is back."
    if rules.stops_by_design(name, work.component):
        return f"Taking {work.component} out stops {name}, and {shutdown}."
    down = rules.down_in(name)
    return (
        f"With {listing(down)} down, taking {work.component} out stops {name}, and {shutdown}. "
        f"It can be placed once {'that is' if len(down) == 1 else 'those are'} back."
    )


def _beside_others(met: Sequence[Obstacle]) -> str:
    words = {
        "crew": "the crew {} is fully booked",
        "system": "together they would stop {}",
        "component": "{} has another job",
    }
    return "; ".join(words[own.kind].replace("{}", own.name) for own in met)
