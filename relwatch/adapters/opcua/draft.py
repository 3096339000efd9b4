"""A first mapping, drafted from a server's address space.

Numbers that vary freely become readings. What a status value means cannot be seen from outside,
so those rules are left as comments for the engineer to finish.
"""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from asyncua import ua

from relwatch.adapters.opcua import nodes
from relwatch.adapters.opcua.session import Session
from relwatch.adapters.tags.values import Origin, Sample, shown
from relwatch.models.errors import InputError, counted, listing, suggestion

MOST_NODES = 50_000
_PROPERTY = ua.NodeId(ua.ObjectIds.HasProperty)
_NOT_DESCENDED = (ua.NodeId(ua.ObjectIds.HasEventSource), ua.NodeId(ua.ObjectIds.HasNotifier))


@dataclass
class _Variable:
    path: tuple[str, ...]
    node: Any
    properties: dict[str, Any] = field(default_factory=dict)
    sample: Sample = field(default_factory=lambda: Sample(None))
    unit: str | None = None
    states: tuple[str, ...] = ()


async def draft(session: Session, server: str, url: str, under: str) -> str:
    variables, alarms, is_all = await _walk(session, *await _start(session, under))
    values = await session.read([variable.node for variable in variables])
    for variable, value in zip(variables, values, strict=True):
        variable.sample = nodes.sample(value, Origin.FOUND)
    await _describe(session, variables)
    alike: dict[object, list[_Variable]] = defaultdict(list)
    for own in variables:
        alike[own.path[:-2], own.path[-1], type(own.sample.value), own.unit, own.states].append(own)
    shapes = [(group[0].path[:-2], group[0].path[-1]) for group in alike.values()]
    namesakes = Counter(shapes)
    lines = [f"# Drafted from {counted(len(variables), 'variable')}. Keep what you need."]
    if not is_all:
        lines.append(f"# Stopped after {MOST_NODES:,} nodes. Narrow it with --under.")
    lines += ["opcua:", f"  {server}:", f"    url: {url}", "    tags:"]
    for shape, group in zip(shapes, alike.values(), strict=True):
        # A pattern would also catch a namesake with another unit or type.
        apart = namesakes[shape] > 1
        for part in [[own] for own in group] if apart else [group]:
            lines += _rule(part)
    for name, sources in alarms.items():
        rule = f"alarm: {_quoted('{component}/' + name)}, status: {{failed: true}}"
        lines += [f"      # Alarms of {listing(sources, 3)}", f"      # - {{{rule}}}"]
    return "\n".join(lines)


async def _start(session: Session, under: str) -> tuple[tuple[str, ...], Any]:
    path, node = tuple(filter(None, under.split("/"))), nodes.OBJECTS
    for step in path:
        (references,) = await session.children([node])
        names = {nodes.level(own.BrowseName.Name): nodes.target(own) for own in references}
        if step not in names:
            hint = suggestion(step, names) or f" There: {listing(list(names), 10) or 'nothing'}."
            raise InputError(f'--under: the server has no "{step}" at that place.{hint}')
        node = names[step]
    return path, node


async def _walk(
    session: Session, path: tuple[str, ...], node: Any
) -> tuple[list[_Variable], dict[str, list[str]], bool]:
    variables: list[_Variable] = []
    alarms: dict[str, list[str]] = defaultdict(list)
    seen, reached = {node}, [_Variable(path, node)]
    while reached and len(seen) < MOST_NODES:
        parents, reached = reached, []
        children = await session.children([parent.node for parent in parents])
        for parent, references in zip(parents, children, strict=True):
            if {"ConditionName", "ActiveState"} <= {own.BrowseName.Name for own in references}:
                alarms[parent.path[-1]] += parent.path[-2:-1]
                continue
            for reference in references:
                name, target = nodes.level(reference.BrowseName.Name), nodes.target(reference)
                if reference.ReferenceTypeId == _PROPERTY:
                    parent.properties[name] = target
                elif reference.ReferenceTypeId in _NOT_DESCENDED or not target.NamespaceIndex:
                    continue
                elif target not in seen:
                    seen.add(target)
                    reached.append(_Variable((*parent.path, name), target))
                    if reference.NodeClass == ua.NodeClass.Variable:
                        variables.append(reached[-1])
    return variables, alarms, not reached


async def _describe(session: Session, variables: list[_Variable]) -> None:
    for name in ("EngineeringUnits", "EnumStrings"):
        having = [own for own in variables if name in own.properties]
        values = await session.read([own.properties[name] for own in having])
        for own, value in zip(having, values, strict=True):
            content = value.Value.Value
            if isinstance(content, ua.EUInformation):
                own.unit = content.DisplayName.Text
            elif isinstance(content, list):
                own.states = tuple(str(getattr(state, "Text", state)) for state in content)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _rule(group: list[_Variable]) -> list[str]:
    first = group[0]
    *folders, name = first.path
    value, owners = first.sample.value, [own.path[-2:][0] for own in group]
    keys = f"node: {_quoted('/'.join(first.path))}, component: {_quoted(owners[0])}"
    if len(group) > 1:
        keys = f"node: {_quoted('/'.join([*folders[:-1], '{component}', name]))}"
    about = f"{listing(owners, 3)}: " + (first.sample.doubt or f"now {shown(value)!r}")
    about += "".join(f", {number} = {state!r}" for number, state in enumerate(first.states))
    if isinstance(value, float) or (first.unit and type(value) is int):
        unit = f", unit: {_quoted(first.unit)}" if first.unit else ""
        rule = f"- {{{keys}, reading: {_quoted(name)}{unit}}}"
    elif isinstance(value, bool):
        rule = f"# - {{{keys}, status: {{failed: true}}}}"
    else:
        rule = f"# - {{{keys}, status: {{up: [], failed: [], maintenance: []}}}}"
    return [f"      # {' '.join(about.split())}", f"      {rule}"]
