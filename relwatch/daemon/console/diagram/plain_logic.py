"""The same logic with nothing in it that is not worth drawing."""

from collections.abc import Mapping
from dataclasses import replace

from relwatch.models.plant.structure import ALWAYS, NEVER_TRUE, Gate, Logic, Network, Not, bottom_up


def plain(top: Logic, names: Mapping[Logic, str]) -> tuple[Logic, Mapping[Logic, str]]:
    """Without constants, and without a series in a series unless it has a name. And its names."""
    new: dict[Logic, Logic] = {}
    renamed: dict[Logic, str] = {}
    for part in bottom_up(top):
        if isinstance(part, Gate):
            new[part] = _gate(part.threshold, [new[own] for own in part.inputs], renamed)
        elif isinstance(part, Network):
            links = (replace(k, through=k.through and new[k.through]) for k in part.reachable_links)
            new[part] = replace(part, links=tuple(links))
        else:
            new[part] = Not(new[part.input]) if isinstance(part, Not) else part
        if part in names:
            renamed[new[part]] = names[part]
    return new[top], renamed


def _gate(threshold: int, given: list[Logic], names: Mapping[Logic, str]) -> Logic:
    threshold -= sum(own is ALWAYS for own in given)
    inputs = [own for own in given if own is not ALWAYS and own is not NEVER_TRUE]
    if not 0 < threshold <= len(inputs):
        return ALWAYS if threshold <= 0 else NEVER_TRUE
    if len(inputs) == 1:
        return inputs[0]
    if threshold > 1:
        return Gate(threshold, tuple(inputs))
    in_series = (
        own.inputs if isinstance(own, Gate) and own.threshold == 1 and own not in names else [own]
        for own in inputs
    )
    return Gate(1, tuple(dict.fromkeys(each for own in in_series for each in own)))
