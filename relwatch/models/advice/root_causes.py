"""Failures that need not happen: from a stress, a task, a bad actor or a common cause.

Each benefit is the excess rate times what a failure costs, so it is what a full cure would save.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import median

import numpy as np
from scipy.special import gammaincinv

from relwatch.models.advice.episodes import last_calm
from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.wording import day, number, per_year, percent, span
from relwatch.models.arrays import Array
from relwatch.models.errors import counted, listing
from relwatch.models.estimates.coincidences import SuspectedCause
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread
from relwatch.models.estimates.human import UNNAMED, class_rates
from relwatch.models.estimates.sensing import StressNow
from relwatch.models.events.event import Kind
from relwatch.models.instants import from_datetime, to_datetime
from relwatch.models.plant.plant import DETECTED, HIDDEN

_WORTH_REMOVING = 0.2
"""The share of a component's rate that a stress has to cause."""


def root_causes(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    yield from _stresses(situation, scale)
    yield from _tasks(situation, scale)
    yield from _bad_actors(situation, scale)
    for suspect in situation.findings.plant.suspected_common_causes:
        if sum(situation.record.components[name].in_service for name in suspect.members) > 1:
            yield _common_cause(situation, scale, suspect)


def _cure(
    situation: Situation, scale: Scale, action: str, subject: str, excess: Mapping[str, Array]
) -> Recommendation:
    """Of these excess rates. The caller words it."""
    losses = np.array([scale.failure(name) for name in excess]).reshape(-1, 2) * situation.horizon_h
    value, hours = losses.T @ np.array(list(excess.values())).reshape(-1, 1 + scale.draws)
    return Recommendation(
        action,
        subject,
        "",
        scale.systems(*excess),
        scale.estimate(hours),
        components=tuple(excess),
        due=to_datetime(situation.record.at),
        benefit=scale.estimate(value),
        assumptions=scale.assumed_of_failures(*excess),
        figures={"excess_rate": math.fsum(own[0] for own in excess.values())},
    )


def _stresses(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    """Components under one and the same stress get one recommendation."""
    shares: dict[tuple[str, StressNow], dict[str, float]] = defaultdict(dict)
    for name, found in situation.findings.components.items():
        if (
            (parts := found.rate_parts)
            and parts.stress
            and situation.record.components[name].in_service
        ):
            factors = math.prod(own.factor for own in parts.stress.values())
            base = parts.prior * parts.preconditioning * parts.duty * factors
            for label, own in parts.stress.items():
                caused = base * (1 - 1 / max(own.factor, 1)) + own.added_rate
                share = parts.field_factor * caused / (scale.mean_rate(name) or math.inf)
                if share >= _WORTH_REMOVING and own.source in ("readings", "stated"):
                    shares[label, replace(own, factor=1, added_rate=0)][name] = share
    for (label, now), members in shares.items():
        excess = {name: share * scale.rates(name) for name, share in members.items()}
        value, reference = (
            f"{own:.4g} {now.unit or ''}".strip() for own in (now.value, now.reference)
        )
        advice = _cure(situation, scale, "remove_stress", next(iter(members)), excess)
        source = f'the last day\'s "{now.signal}"' if now.signal else "stated in the plant file"
        # Half the threshold, so that a stress which hovers about it is one episode.
        worst = max(members, key=members.__getitem__)
        yield replace(
            advice,
            id=identity(advice.action, label, now.signal, tuple(members)),
            arose=last_calm(situation, worst, label, _WORTH_REMOVING / 2 / members[worst]),
            reason=f"The {label} of {listing(list(members))} is {value}. Back at {reference}, "
            f"the failure rate would be {percent(median(members.values()))} lower.",
            evidence=(
                f"The value is {source}.",
                f"It causes {per_year(advice.figures['excess_rate'])}.",
            ),
        )


def _tasks(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    findings = situation.findings
    totals = class_rates(findings.plant.tasks)
    for name, task in findings.plant.tasks.items():
        if not task.error_prone:
            continue
        spread = (np.arange(scale.draws) + 0.5) / max(scale.draws, 1)
        relative = np.append(1, gammaincinv(task.errors, spread) / task.errors)
        excess = {}
        for own in task.components:
            parts, share = findings.components[own].rate_parts, task.added_rate / (totals[own] or 1)
            if situation.record.components[own].in_service:
                excess[own] = (parts.human * share if parts else 0.0) * relative
        advice = _cure(situation, scale, "review_task", name, excess)
        errors = (own for own in situation.record.all_of(Kind.TASK) if own.error)
        last = max((own.time for own in errors if (own.task or UNNAMED) == name), default=0)
        expected = task.against_design
        yield replace(
            advice,
            id=identity(advice.action, name, last),
            reason=f'The task "{name}" went wrong {task.errors:,} of {task.times_done:,} times, '
            f"where {number(100 * expected.design)} % is expected. Look into its procedure.",
            evidence=(
                f"Its error probability lies between {number(100 * expected.low)} and "
                f"{number(100 * expected.high)} % (95 %).",
                f"The last error was on {day(last, situation.plant.timezone)}.",
            ),
        )


def _bad_actors(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    findings, record = situation.findings, situation.record
    for name, found in findings.components.items():
        if (actor := found.bad_actor) is None:
            continue
        own, kind = record.components[name], situation.plant.components[name].type
        excess = scale.rates(name) * (1 - 1 / actor.times_peers)
        advice = _cure(situation, scale, "investigate", name, {name: excess})
        replaced = record.timelines[name].of(Kind.REPLACEMENT)
        yield replace(
            advice,
            id=identity(advice.action, name, replaced[-1].time if replaced else None),
            reason=f"It fails {number(actor.times_peers)} times as often as the rest of the type "
            f"{kind}, with stress allowed for. Look for the cause.",
            evidence=(
                f"{counted(own.tally.failures, 'failure')} in {span(own.uptime_h)} of uptime.",
                f"Among equals, the chance of so large a share is {max(actor.p_value, 1e-99):.1g}"
                + " or less" * (actor.p_value < 1e-99)
                + ".",
            ),
        )


def _common_cause(situation: Situation, scale: Scale, suspect: SuspectedCause) -> Recommendation:
    """A system that the members' joint failure stops is down until the first of them is back."""
    plant, names, count = situation.plant, suspect.members, suspect.coincidences
    records = [situation.record.components[name] for name in names]
    watched_h = max(own.uptime_h for own in records) or math.inf
    struck = min(sum(own.tally.failures for own in records) / count / len(names), 1)
    loss = struck * np.sum([scale.failure(name) for name in names], axis=0)
    down = {
        leaf
        for name in names
        for leaf in (
            name,
            plant.components[name].modes[0].name,
            f"{name}.{DETECTED}",
            f"{name}.{HIDDEN}",
        )
    }
    stopped = []
    for system in scale.systems(*names):
        vulnerability = situation.vulnerabilities[system]
        # What a member costs the system alone is counted above.
        alone = not down.isdisjoint(vulnerability.single_points(frozenset()))
        if vulnerability.structure and vulnerability.structure.fails_with(down) and not alone:
            members = (plant.components[own] for own in names if system in scale.systems(own))
            lasts_h = 1 / sum(1 / max(scale.down_h(own, own.modes[0]), 1e-9) for own in members)
            loss += struck * lasts_h * np.array([scale.price(system), 1])
            stopped.append(system)
    counts = np.append(count, gammaincinv(count, PERCENTILES))
    rates = np.maximum(counts - suspect.expected_by_chance, 0) / watched_h

    def saved(each: float) -> Estimate:
        mean, *spread = (rates * each * situation.horizon_h).tolist()
        return Estimate(mean, Spread(mean, *spread) if scale.draws else None)

    return Recommendation(
        "investigate_common_cause",
        names[0],
        f"{listing(names)} failed together {count:,} times, where chance explains "
        f"{number(suspect.expected_by_chance)}. "
        + (f"Together they stop {listing(stopped)}. " if stopped else "")
        + 'Look for a shared cause, and until it is removed state it under "common_causes".',
        scale.systems(*names),
        saved(loss[1]),
        id=identity("investigate_common_cause", names, suspect.last.isoformat()),
        components=names,
        due=to_datetime(situation.record.at),
        benefit=saved(loss[0]),
        evidence=(f"The last time was on {day(from_datetime(suspect.last), plant.timezone)}.",),
        assumptions=scale.assumed_of_failures(*names),
        figures={"excess_rate": float(rates[0])},
    )
