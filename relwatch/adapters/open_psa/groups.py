"""Common-cause groups."""

from relwatch.adapters.open_psa.definitions import BASIC_EVENT, Definition, Definitions, refusal
from relwatch.adapters.open_psa.elements import Element
from relwatch.adapters.open_psa.expressions import Expressions
from relwatch.adapters.open_psa.literals import whole_number
from relwatch.models.errors import suggestion
from relwatch.models.systems.fault_tree.model import CommonCauseGroup

_FIRST_LEVEL = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_PARTS = ("members", "distribution", "factors", "factor")


def read_group(
    group: Definition, definitions: Definitions, expressions: Expressions
) -> CommonCauseGroup:
    """Also defines the members, since a group is the definition of its basic events."""
    element = group.element
    model = element.required("model")
    if model not in _FIRST_LEVEL:
        remedy = suggestion(model, _FIRST_LEVEL) or f" Use one of: {', '.join(_FIRST_LEVEL)}."
        raise element.error(f'the common-cause model "{model}" is not supported.{remedy}')
    for child in element.children:
        if child.tag not in _PARTS:
            raise refusal(child, f"a part of {group}", _PARTS)
        child.allow(*(["level"] if child.tag == "factor" else []))
    members = tuple(_member(e, group, definitions) for e in _part(group, "members").children)
    if len(members) < 2:
        raise element.error(f"{group} has fewer than two members. Add them, or remove the group.")
    total = expressions.read(_part(group, "distribution").holding(1)[0], group)
    factors = [expressions.read(f.holding(1)[0], group) for f in _factors(group, len(members))]
    return CommonCauseGroup(group.name, element.where, model, members, total, tuple(factors))


def _part(group: Definition, *tags: str) -> Element:
    found = [child for child in group.element.children if child.tag in tags]
    if len(found) != 1:
        raise group.element.error(f"{group} has {len(found)} <{tags[0]}> elements. Give it one.")
    return found[0]


def _member(element: Element, group: Definition, definitions: Definitions) -> str:
    if element.tag != BASIC_EVENT:
        raise refusal(element, f"a member of {group}", [BASIC_EVENT])
    element.allow("name")
    element.holding(0)
    return definitions.define_member(element, group).name


def _factors(group: Definition, size: int) -> list[Element]:
    """In the order of their levels."""
    part, model = _part(group, "factors", "factor"), group.element.required("model")
    factors = part.children if part.tag == "factors" else [part]
    first = _FIRST_LEVEL[model]
    levels: list[int] = []
    for factor in factors:
        if factor.tag != "factor":
            raise refusal(factor, f"a factor of {group}", ["factor"])
        factor.allow("level")
        following = levels[-1] + 1 if levels else first
        levels.append(whole_number(factor, "level") if factor.attributes else following)
    if model == "beta-factor":
        if levels not in ([2], [size]):
            raise part.error(
                f"{group} is a beta-factor model. Give it one factor, of level {size}."
            )
    elif not levels or max(levels) > size or sorted(levels) != [*range(first, first + len(levels))]:
        raise part.error(
            f"{group} has factors of the levels {levels}. Give one for each level from {first}, "
            f"up to {size} at most."
        )
    return [factors[levels.index(level)] for level in sorted(levels)]
