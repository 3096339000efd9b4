"""Parameters and expressions, converted to hours and per-hour rates."""

import math

from relwatch.adapters.open_psa.definitions import (
    PARAMETER,
    Definition,
    Definitions,
    fold,
    refusal,
    used_first,
)
from relwatch.adapters.open_psa.elements import Element
from relwatch.adapters.open_psa.literals import number, truth
from relwatch.models.errors import listing, suggestion
from relwatch.models.systems.fault_tree.model import NUMBER, TIME, Expression
from relwatch.models.systems.fault_tree.operators import OPERATORS, operator_for

_TO_HOURS = {"years": 8760.0, "years-1": 1 / 8760, "fit": 1e-9}
_UNITS = (*_TO_HOURS, "bool", "int", "float", "hours", "hours-1", "demands")
_BY_HAND = (8760, 8766, 1e9)
_PAIRS = {"switch": "case", "histogram": "bin"}
_TAGS = {*OPERATORS, "float", "int", "bool", "constant", PARAMETER, TIME}


class Expressions:
    def __init__(self, definitions: Definitions, warnings: list[str]) -> None:
        self._definitions, self._warnings = definitions, warnings
        self._parameters: dict[Definition, Expression] = {}
        self._converted: set[Expression] = set()
        """What rests on a parameter that was not given in hours."""
        uses = {
            own: [
                self._named(e, own) for e in own.element.holding(1)[0].walk() if e.tag == PARAMETER
            ]
            for own in definitions.of_kind(PARAMETER)
        }
        for parameter in used_first(uses):
            self._parameters[parameter] = self._in_hours(parameter)
        if names := sorted(p.name for p in uses if _unit(p.element) in _TO_HOURS):
            warnings.append(
                f"Converted from years, years-1 or fit to hours: {listing(names)}. A number "
                "without a unit counts as hours or per hour. Tools that ignore units give other "
                "figures."
            )

    def read(self, top: Element, owner: Definition) -> Expression:
        pairs: set[Element] = set()
        for element in top.walk():
            if element in pairs:
                continue
            if element.tag not in _TAGS:
                raise refusal(element, f"an expression in {owner}", _TAGS)
            if element.tag in _PAIRS:
                pairs.update(_pairs(element))
        return fold(top, lambda element, arguments: self._build(owner, element, arguments))

    def _named(self, element: Element, owner: Definition) -> Definition:
        found = self._definitions.find(element.required("name"), PARAMETER, owner.scope)
        if found is None:
            raise self._definitions.unknown(element, PARAMETER, owner)
        return found

    def _in_hours(self, parameter: Definition) -> Expression:
        value = self.read(parameter.element.children[0], parameter)
        factor = _TO_HOURS.get(_unit(parameter.element) or "")
        if factor is None or value in self._converted:
            return value
        scaled = Expression("mul", (value, Expression(NUMBER, value=factor)), where=value.where)
        self._converted.add(scaled)
        return scaled

    def _build(
        self, owner: Definition, element: Element, arguments: list[Expression]
    ) -> Expression:
        tag, where = element.tag, element.where
        if tag in ("float", "int"):
            return Expression(NUMBER, value=number(element), where=where)
        if tag in ("bool", "constant"):
            return Expression(NUMBER, value=float(truth(element)), where=where)
        if tag == PARAMETER:
            return self._reference(element, owner)
        if tag == TIME:
            element.allow("unit")
            element.holding(0)
            if _unit(element) not in (None, "hours"):
                raise element.error(
                    f'the mission time in "{_unit(element)}" is not supported. Remove the unit, '
                    'and give rates per year as parameters with unit="years-1".'
                )
            return Expression(TIME, where=where)
        element.allow()
        if tag in _PAIRS.values():
            return Expression(tag, tuple(arguments))
        if tag in _PAIRS:
            nested = (a.arguments if a.operator == _PAIRS[tag] else (a,) for a in arguments)
            arguments = [argument for pair in nested for argument in pair]
        if operator_for(tag, len(arguments)) is None:
            counts = " or ".join("1 or more" if n is None else str(n) for n in OPERATORS[tag])
            raise element.error(
                f"<{tag}> in {owner} has {len(arguments)} arguments. Give it {counts}."
            )
        built = Expression(tag, tuple(arguments), where=where)
        if not self._converted.isdisjoint(arguments):
            self._converted.add(built)
            if tag in ("mul", "div") and any(map(_is_conversion, arguments)):
                raise element.error(
                    f"{owner} seems to convert a parameter whose unit converts it already. "
                    "Remove the factor or the unit."
                )
        self._warn_of_other_readings(built)
        return built

    def _reference(self, element: Element, owner: Definition) -> Expression:
        element.allow("name", "unit")
        element.holding(0)
        parameter = self._named(element, owner)
        asked, defined = _unit(element), _unit(parameter.element)
        if asked not in (None, defined) and (defined or asked in _TO_HOURS):
            raise element.error(
                f'{owner} uses {parameter} in "{asked}", but {parameter.element.where} defines it '
                f"""{f'in "{defined}"' if defined else "without a unit"}. Make the two agree."""
            )
        return self._parameters[parameter]

    def _warn_of_other_readings(self, built: Expression) -> None:
        if built.operator == "histogram":
            self._warnings.append(
                f"{built.where}: each <bin> is read as an upper bound and a weight, as in SCRAM. "
                "If its second number is the value, as in the format's text, rewrite the histogram."
            )
        elif built.operator == "periodic-test" and len(built.arguments) == 11:
            bad_restart = built.arguments[9]
            if bad_restart.operator != NUMBER or bad_restart.value:
                self._warnings.append(
                    f"{built.where}: a bad restart (ω) follows only a repair, as in SCRAM. If a "
                    "test alone can leave the component failed, the figure is too low."
                )


def _unit(element: Element) -> str | None:
    unit = element.attributes.get("unit")
    if unit is not None and unit not in _UNITS:
        remedy = suggestion(unit, _UNITS) or f" Use one of: {', '.join(_UNITS)}."
        raise element.error(f'the unit "{unit}" is unknown.{remedy}')
    return unit


def _is_conversion(factor: Expression) -> bool:
    return factor.operator == NUMBER and any(
        math.isclose(factor.value, size**power, rel_tol=2e-3)
        for size in _BY_HAND
        for power in (1, -1)
    )


def _pairs(element: Element) -> list[Element]:
    """The cases before a switch's default, or the bins after a histogram's lower bound."""
    switch = element.tag == "switch"
    pairs = element.children[:-1] if switch else element.children[1:]
    if any(pair.tag != _PAIRS[element.tag] for pair in pairs) or not (switch or pairs):
        form = "<case> elements, then a default" if switch else "a lower bound, then <bin> elements"
        raise element.error(f"<{element.tag}> is incomplete. Give it {form}.")
    for pair in pairs:
        pair.holding(2)
    return pairs
