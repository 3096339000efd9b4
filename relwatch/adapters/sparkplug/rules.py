"""A metric's tag is GROUP/NODE/METRIC, or GROUP/NODE/DEVICE/METRIC."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.rules import Rule

NAMESPACE = "spBv1.0"


class MetricRule(Rule):
    metric: str

    @property
    def pattern(self) -> str:
        return self.metric

    @model_validator(mode="after")
    def _whole(self) -> Self:
        levels = self.metric.split("/")
        if len(levels) < 3 or levels[0] == NAMESPACE or {"+", "#"} & set("".join(levels[:2])):
            raise ValueError(
                f'"{self.metric}" is no metric. Write GROUP/NODE/DEVICE/METRIC, or '
                'GROUP/NODE/METRIC for one of the node itself, with "*" for any name.'
            )
        return self


def filters(rules: Sequence[MetricRule]) -> list[str]:
    """All messages of each group, since one node's sequence runs through all its topics."""
    groups = dict.fromkeys(rule.metric.split("/")[0] for rule in rules if not rule.ignore)
    if not groups or not all(map(patterns.is_exact, groups)):
        return [f"{NAMESPACE}/#"]
    return [f"{NAMESPACE}/{group}/#" for group in groups]
