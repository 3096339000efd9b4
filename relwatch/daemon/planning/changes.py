"""`NAME=VALUE` and `NAME=xFACTOR`: the plant file read again with other numbers.

The names are those of a sensitivity study. A component's own name also reaches a number that it
takes from its type.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from relwatch.adapters import units
from relwatch.adapters.plant_file.parameters import Stated, stated_parameters, with_texts
from relwatch.adapters.yaml_document import Document
from relwatch.daemon.loading import plant_from
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.estimates.posterior import Parameter, Posteriors
from relwatch.models.history.record import Record
from relwatch.models.planning.changes import applied, stated_means
from relwatch.models.planning.risk import Side
from relwatch.models.planning.wearing import rates_between

_FACTOR = re.compile(r"[x×*]\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)")
_COMPLEMENT = "1 - "
_OF_TESTS = ("interval", "first", "duration", "coverage", "success")
_RELEARNED = " (as if it had always been so: wear is learned from the record anew)"


class _Edit(NamedTuple):
    stated: Stated
    text: str
    is_factor: bool
    described: str


def sides_of(assessor: Assessor, record: Record, options: Options) -> dict[str, Side]:
    """Each system as an assessment would solve it."""
    learned, wear, question = assessor.known(record, options)
    long_run = wear.long_run(question.posteriors)
    between = rates_between(assessor.plant, record, question.posteriors)
    return {
        name: Side(assessor.compiled(name, learned.solvable), question, long_run, between)
        for name in assessor.systems
    }


def changed(
    texts: Sequence[str], document: Document, assessor: Assessor, record: Record, options: Options
) -> tuple[dict[str, Side], tuple[str, ...]]:
    """Each system with the changes made, and the changes in words."""
    for text in texts:
        document = _inherited(document, text.rpartition("=")[0].strip())
    stated = stated_parameters(document)
    edits = [edit for text in texts for edit in _edits(text, stated)]
    if len({edit.stated.place for edit in edits}) < len(edits):
        raise InputError("set: a parameter is set twice. Leave one of them out.")
    before, moved = assessor.plant, []
    try:
        after = plant_from(with_texts(document, {e.stated.place: e.text for e in edits}))
        moved = [_priors_of(edit, document, assessor) for edit in edits]
        # Whatever else changes, such as a test interval or a stress law, is learned under anew.
        others = {e.stated.place: e.text for e, own in zip(edits, moved, strict=True) if not own}
        learner = Assessor(plant_from(with_texts(document, others))) if others else assessor
    except InputError as error:
        raise InputError(f"set: with that change the plant file is at fault: {error}") from None
    outright = {p for e, own in zip(edits, moved, strict=True) if not e.is_factor for p in own}
    learned = next(iter(sides_of(learner, record, options).values()))
    ahead = applied(learned.question.posteriors, before, after, outright)
    long_run = applied(learned.long_run, before, after, outright)

    def between(start_h: float, end_h: float) -> Posteriors:
        return applied(learned.between(start_h, end_h), before, after, outright)

    sides = {
        name: Side(own.compiled, replace(own.question, posteriors=ahead), long_run, between)
        for name, own in sides_of(Assessor(after), record, options).items()
    }
    wearing = bool(before.operation.components)
    return sides, tuple(
        edit.described
        + _RELEARNED * (wearing and not own and edit.stated.keys.isdisjoint(_OF_TESTS))
        for edit, own in zip(edits, moved, strict=True)
    )


def _priors_of(edit: _Edit, document: Document, assessor: Assessor) -> set[Parameter]:
    """The learned parameters that this number states. Its new value may be the one it had."""
    old = stated_means(assessor.plant)
    for text in (edit.text, edit.stated.text(1 - 1e-6)):
        try:
            new = stated_means(plant_from(with_texts(document, {edit.stated.place: text})))
        except InputError:
            continue  # it is sound only together with the other changes
        if differing := {parameter for parameter in old if new.get(parameter) != old[parameter]}:
            return differing
    return set()


def _inherited(document: Document, name: str) -> Document:
    """With the type's key written out in the component that `name` addresses, if it lacks it."""
    content = document.content
    components, types = content.get("components") or {}, content.get("types") or {}
    for component, own in components.items():
        rest = name.removeprefix(_COMPLEMENT).removeprefix(f"components.{component}.")
        key = rest.partition(".")[0]
        of_type = types.get(own.get("type")) if isinstance(own, dict) else None
        if rest != name and of_type and key in of_type and key not in own:
            components = {**components, component: {**own, key: of_type[key]}}
    return replace(document, content={**content, "components": components})


def _edits(text: str, stated: Sequence[Stated]) -> list[_Edit]:
    pattern, _, value = (part.strip() for part in text.rpartition("="))
    if not pattern or not value:
        raise InputError(
            f'set: "{text}" is not NAME=VALUE or NAME=xFACTOR, such as types.pump.repair_time=4h.'
        )
    factor, edits = _FACTOR.fullmatch(value.lower()), []
    if factor and not 1e-9 <= float(factor[1]) <= 1e9:
        raise InputError(f'set: the factor in "{text}" has to be from 1e-9 to 1e9.')
    for own in stated:
        plain = own.name.removeprefix(_COMPLEMENT)
        # A coverage is scaled by the share that it misses, and set by its own value.
        name = own.name if factor else plain
        if name == pattern or fnmatchcase(name, pattern):
            new = own.text(float(factor[1])) if factor else _outright(own, value)
            told = f"{name} × {float(factor[1]):g}" if factor else f"{name} = {value}"
            edits.append(_Edit(own, new, bool(factor), told))
    if not edits:
        names = [own.name if factor else own.name.removeprefix(_COMPLEMENT) for own in stated]
        hint = suggestion(pattern, names) or f" There are {listing(names, 12)}."
        raise InputError(f'set: no number in the plant file is called "{pattern}".{hint}')
    return edits


def _outright(stated: Stated, value: str) -> str:
    if stated.place[-1] != "exposure":
        return value
    try:
        return stated.text(max(units.per_hour(value) / stated.value, 1e-9))
    except ValueError as error:
        raise InputError(f"set: {error}") from None
