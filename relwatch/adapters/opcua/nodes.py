"""Finds the nodes that the rules name, and reads their values as samples."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from asyncua import ua

from relwatch.adapters.opcua.session import Session
from relwatch.adapters.opcua.settings import is_node_id
from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.channel import EARLIEST
from relwatch.adapters.tags.values import Origin, Sample, single
from relwatch.models.instants import Instant, from_datetime

OBJECTS = ua.NodeId(ua.ObjectIds.ObjectsFolder)


def level(name: str | None) -> str:
    """A name as one level of a tag."""
    return (name or "").replace("/", "%2F").replace("#", "%23")


def target(reference: Any) -> Any:
    found = reference.NodeId
    return ua.NodeId(found.Identifier, found.NamespaceIndex, found.NodeIdType)


def moment(stamp: object) -> Instant | None:
    """None for a timestamp that is missing, or was never set."""
    time = from_datetime(stamp) if isinstance(stamp, datetime) else None
    return time if time is not None and time >= EARLIEST else None


def sample(value: Any, origin: Origin) -> Sample:
    """An uncertain value is no more taken than a bad one, however plausible it looks."""
    status, content = value.StatusCode, value.Value.Value
    if isinstance(content, ua.LocalizedText):
        content = content.Text
    elif isinstance(content, float) and value.Value.VariantType == ua.VariantType.Float:
        content = single(content)
    doubt = None if status is None or status.is_good() else f"its status is {status_name(status)}"
    time = moment(value.SourceTimestamp) or moment(value.ServerTimestamp)
    return Sample(content, time, origin, doubt)


def status_name(status: Any) -> str:
    return str(ua.StatusCode(status.value & 0xFFFF0000).name)


@dataclass
class _Branch:
    """The patterns' levels as a tree, so that only what could fit is browsed."""

    exact: dict[str, "_Branch"] = field(default_factory=dict)
    open: dict[str, "_Branch"] = field(default_factory=dict)
    ends: bool = False

    def below(self, name: str) -> list["_Branch"]:
        fitting = [own for key, own in self.open.items() if patterns.match(key, name) is not None]
        return [*fitting, self.exact[name]] if name in self.exact else fitting


async def find(session: Session, wanted: Iterable[str]) -> dict[str, Any]:
    """Node ids by tag. One that was given as an id has not been looked for."""
    root, found = _Branch(), {}
    namespaces = await session.value(ua.ObjectIds.Server_NamespaceArray) or []
    for pattern in wanted:
        if is_node_id(pattern):
            with suppress(ValueError, ua.UaError):
                found[pattern] = _node_id(pattern, namespaces)
            continue
        branch = root
        for step in pattern.split("/"):
            steps = branch.exact if patterns.is_exact(step) else branch.open
            branch = steps.setdefault(step, _Branch())
        branch.ends = True
    reached = [("", OBJECTS, [root])] if root.exact or root.open else []
    while reached:
        parents, reached = reached, []
        children = await session.children([node for _, node, _ in parents])
        for (path, _, branches), references in zip(parents, children, strict=True):
            for reference in references:
                name = level(reference.BrowseName.Name)
                fitting = [own for branch in branches for own in branch.below(name)]
                if reference.NodeClass == ua.NodeClass.Variable and any(b.ends for b in fitting):
                    found.setdefault(path + name, target(reference))
                if any(own.exact or own.open for own in fitting):
                    reached.append((f"{path}{name}/", target(reference), fitting))
    return found


def _node_id(text: str, namespaces: list[str]) -> Any:
    """The index of a namespace may change when a server restarts. Its URI does not."""
    index = 0
    if text.startswith("ns"):
        namespace, text = text.split(";", 1)
        kind, stated = namespace.split("=", 1)
        index = namespaces.index(stated) if kind == "nsu" else int(stated)
    if text.startswith("s="):
        return ua.NodeId(text[2:], index, ua.NodeIdType.String)
    return ua.NodeId.from_string(f"ns={index};{text}")
