"""The InfluxQL that panels are made of.

`scope` names the dashboard variables, besides `plant`, that a query is narrowed by.
"""

from collections.abc import Mapping, Sequence

Columns = Mapping[str, str]
"""By heading, a field or a tag."""


def narrowed(*scope: str) -> str:
    """Grafana escapes any name for a regular expression, but none for a quoted string."""
    return " AND ".join(f'"{tag}" =~ /^${{{tag}:regex}}$/' for tag in ("plant", *scope))


def _from(measurement: str, scope: Sequence[str], condition: str = "") -> str:
    conditions = filter(None, [narrowed(*scope), condition, "$timeFilter"])
    return f'FROM "relwatch_{measurement}" WHERE {" AND ".join(conditions)}'


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _headed(columns: Columns) -> str:
    return ", ".join(f'"{name}" AS "{heading}"' for heading, name in columns.items())


def latest(
    measurement: str,
    columns: Columns,
    *,
    scope: Sequence[str] = (),
    by: Sequence[str] = (),
    only: Mapping[str, str] | None = None,
) -> str:
    """One row for each series that stands at the end of the time range.

    With a single `last`, the other fields come from the same point, so a figure that has become
    undefined is empty rather than old. `by` are the tags that tell the series apart, and `only`
    has fields with a test, such as {"rank": "<= 5"}.
    """
    wanted = dict.fromkeys([*columns.values(), *(only or ())])
    fields = _quoted([name for name in wanted if name not in by])
    groups = f" GROUP BY {_quoted(by)}" if by else ""
    points = f'SELECT last("current") AS "current", {fields} {_from(measurement, scope)}{groups}'
    test = "".join(f' AND "{name}" {passes}' for name, passes in (only or {}).items())
    return f'SELECT {_headed(columns)} FROM ({points}) WHERE "current" = 1{test}'


def over_time(
    measurement: str,
    function: str,
    columns: Columns,
    *,
    scope: Sequence[str] = (),
    by: Sequence[str] = (),
    condition: str = "",
) -> str:
    """An interval without a point stays empty: a daemon that was away did not see the plant up."""
    values = ", ".join(f'{function}("{name}") AS "{heading}"' for heading, name in columns.items())
    groups = ", ".join(filter(None, ["time($__interval)", _quoted(by)]))
    return f"SELECT {values} {_from(measurement, scope, condition)} GROUP BY {groups} fill(null)"


def newest(
    measurement: str,
    columns: Columns,
    *,
    scope: Sequence[str] = (),
    condition: str = "",
    most: int = 500,
) -> str:
    source = _from(measurement, scope, condition)
    return f"SELECT {_headed(columns)} {source} ORDER BY time DESC LIMIT {most}"


def most_failures(count: int) -> str:
    failures = _from("outage", (), "\"kind\" = 'failure'")
    sums = f'SELECT sum("outages") AS "n", sum("duration_h") AS "h" {failures} GROUP BY "component"'
    return (
        f'SELECT top("n", {count}) AS "Failures", "component" AS "Component", "h" AS "Downtime" '
        f'FROM ({sums}) WHERE "n" > 0'
    )
