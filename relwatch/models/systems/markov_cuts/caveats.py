"""Where summing over cut sets is approximate for one system, and in which direction."""

from collections.abc import Iterable, Iterator

from relwatch.models.errors import counted
from relwatch.models.plant.plant import CommonCause, Crew, LoadSharing
from relwatch.models.systems.behaviour.dependence import binds, ties
from relwatch.models.systems.behaviour.transitions import Cue
from relwatch.models.systems.markov_cuts.cuts import Cuts
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.model import averaging_notes

_LARGE_SUM = 0.05


def caveats(
    model: CutModel, compiled: Iterable[Cuts], averaged: frozenset[Cue], total: float
) -> Iterator[str]:
    yield from _of_ties(model)
    if total > _LARGE_SUM and model.family.count > 1:
        yield (
            f"The cut sets add up to {total:.3g}. At that size they are often down together and "
            "counted twice, so unavailability is too high."
        )
    if model.rest is not None:
        yield (
            f"Only the {len(model.kept):,} heaviest cut sets have a chain. The other "
            f"{model.rest.count:,} are added as if their members were independent."
        )
    all_cuts = list(compiled)
    if any(cuts.approximate for cuts in all_cuts):
        yield (
            "Some cut sets hold a condition, or are too large for a joint chain. Their part in "
            "MTTF and unreliability comes from their failure frequency, and is approximate."
        )
    if bounded := {cut for cuts in all_cuts for cut in cuts.bounded}:
        yield (
            f"In {counted(len(bounded), 'cut set')} too many members depend on each other for one "
            "chain. Some were left out, which makes the unavailability an upper estimate."
        )
    if not model.structure.coherent:
        yield "Cut sets leave out what has to work for them to hold, so their sum is too high."
    yield from averaging_notes(averaged)


def _of_ties(model: CutModel) -> Iterator[str]:
    cuts = [{model.plant.leaves[leaf].owner for leaf in cut} for cut in model.kept]
    for tie, _ in ties(model.plant, model.system.members):
        members = set(tie.members)
        if isinstance(tie, CommonCause):
            if (completed := sum(cut <= members for cut in cuts)) > 1:
                yield (
                    f'Common cause "{tie.name}" completes {completed} cut sets and is counted in '
                    f"each, so its share is up to {completed} times too high."
                )
        elif (
            isinstance(tie, Crew | LoadSharing)
            and binds(tie, tie.members)
            and any(cut & members and members - cut for cut in cuts)
        ):
            missed = (
                f'Time that crew "{tie.name}" spends on'
                if isinstance(tie, Crew)
                else f'Load that group "{tie.name}" takes over from'
            )
            yield f"{missed} components outside a cut set is left out, so that cut set is too low."
