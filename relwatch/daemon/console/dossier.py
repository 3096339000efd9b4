"""All that is known of one component, with the curves that the published result leaves out."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincinv, gammaln

from relwatch.adapters.messages.results import Document, document
from relwatch.daemon.console.board import Board, trimmed
from relwatch.models.estimates.posterior import Parameter, Posterior, Role, added
from relwatch.models.events.event import Kind
from relwatch.models.history.spans import Span, subtract
from relwatch.models.history.timeline import Timeline
from relwatch.models.instants import NEVER, Instant, iso
from relwatch.models.wear.ledger import Wear

_POINTS, _MOST_SPANS, _MOST_SYSTEMS = 160, 300, 20
_LONGEST_LIFE_H = 50 * 8760.0


def dossier(board: Board, name: str) -> Document:
    situation, result = board.situation, board.result.document
    rates = [
        Parameter(Role.FAILURE_RATE, own.name) for own in situation.plant.components[name].modes
    ]
    lasting = situation.wear.long_run(situation.learned.posteriors)
    prior, posterior = (
        added([of[own] for own in rates]) for of in (situation.learned.priors, lasting)
    )
    systems = [own for own in board.standings if name in board.members(own)]
    return {
        **board.context,
        **result["components"][name],
        "name": name,
        "prior": document(prior.estimate()),
        "posterior": document(posterior.estimate()),
        "of_type": result["types"].get(result["components"][name]["type"]),
        "densities": densities(prior, posterior),
        "timeline": _timeline(situation.record.timelines[name], situation.record.at),
        "survival": _survival(situation.wear, name),
        "since": iso(situation.record.components[name].start),
        "systems": systems[:_MOST_SYSTEMS],
        "recommendations": trimmed([own for own in board.ranked if name in own["components"]]),
    }


def densities(prior: Posterior, posterior: Posterior) -> Document | None:
    """Per decade of the rate, so that equal areas on a logarithmic axis are equal chances."""
    if any(own.fixed or own.mean <= 0 for own in (prior, posterior)):
        return None
    grids = []
    for own in (prior, posterior):
        low, high = own.from_standard(np.asarray(gammaincinv(own.shape, [5e-4, 1 - 1e-4])))
        grids.append(np.geomspace(max(low, high * 1e-4), high, _POINTS))
    rates = np.unique(np.concatenate(grids))

    def density(law: Posterior) -> list[float]:
        scaled = rates * law.shape / law.mean
        logs = law.shape * np.log(scaled) - scaled - gammaln(law.shape)
        return list(map(float, math.log(10) * np.exp(logs)))

    return {"rate": rates.tolist(), "prior": density(prior), "posterior": density(posterior)}


def _survival(wear: Wear, name: str) -> Document | None:
    """Until it has most likely failed, or as far as any plan reaches."""
    if name not in wear.components or not wear.components[name].b10_h:
        return None
    life = wear.lives[name].present
    times_h = np.linspace(0, min(*life.percentiles([0.99]), _LONGEST_LIFE_H), _POINTS)
    return {"time_h": times_h.tolist(), "probability": np.exp(life.log_survival(times_h)).tolist()}


def _timeline(own: Timeline, at: Instant) -> Document:
    def spans(found: Sequence[Span]) -> list[Document]:
        return [
            {"start": iso(start), "end": iso(min(end, at)), "open": end == NEVER}
            for start, end in found[-_MOST_SPANS:]
        ]

    def instants(kind: Kind) -> list[Document]:
        return spans([(event.time, event.time) for event in own.of(kind)])

    window = own.seen.window
    return {
        "failures": spans([each[:2] for each in own.failures]),
        "planned": spans([each[:2] for each in own.planned]),
        "unknown": spans(subtract([(window[0][0], at)], own.watched) if window else []),
        "tests": instants(Kind.TEST),
        "replacements": instants(Kind.REPLACEMENT),
        "until": iso(window[-1][1] if window else at),
        "most": _MOST_SPANS,
    }
