"""One system: its forecast, its target, and what its unavailability comes from."""

from dashboards.history import against_design
from dashboards.page import freshness, page
from dashboards.panels import (
    COUNT,
    CURRENT,
    HOURS,
    MET,
    NARROW,
    SHARE,
    SMALL,
    STATE,
    Json,
    graph,
    stat,
    table,
    timeline,
)
from dashboards.queries import Columns, latest, over_time

_OWN = ["system"]
_CUT_SETS = {
    "Rank": "rank",
    "Members": "components",
    "Unavailability": "unavailability",
    "Share": "share",
}
_IMPORTANCE = {
    "Component": "component",
    "Fussell-Vesely": "fussell_vesely",
    "Birnbaum": "birnbaum",
    "Achievement worth": "risk_achievement_worth",
}


def banded(heading: str, field: str) -> Columns:
    return {heading: field, "5%": f"{field}_p05", "95%": f"{field}_p95"}


def _now(title: str, about: str, field: str, look: Json) -> Json:
    return stat(title, about, latest("system", {title: field}, scope=_OWN), look)


def _band(title: str, about: str, field: str, look: Json) -> Json:
    query = over_time("system", "mean", banded("Point", field), scope=_OWN)
    return graph(title, f"{about} With its 90% band.", query, look, style="band")


def dashboard() -> Json:
    panels = [
        freshness()[0],
        _now("Figures", "Stale: it could not be solved, or nothing is known.", "stale", CURRENT),
        _now("State", "As the reported states of its components imply.", "state", STATE),
        _now(
            "Single points",
            "Working components whose failure alone would stop it.",
            "single_points",
            COUNT,
        ),
        _now("Target", "Whether the point value meets the plant file's target.", "target_met", MET),
        _now(
            "Chance of meeting it",
            "Over the uncertainty of the rates.",
            "target_probability_met",
            SHARE,
        ),
        _now("Unavailability", "In the long run, without planned work.", "unavailability", SMALL),
        _now("PFDavg", "Mean probability of failure on demand.", "pfd_avg", SMALL),
        _now("PFH, per hour", "Mean frequency of failure.", "pfh", SMALL),
        _now(
            "Target's limit",
            "On unavailability, PFDavg or PFH, as the plant file says.",
            "target_limit",
            SMALL,
        ),
        _now("MTTF", "Mean time to the first system failure, from all up.", "mttf_h", HOURS),
        _now("Mean down time", "Per system failure.", "mean_down_time_h", HOURS),
        timeline(
            "State over time",
            "While the daemon ran.",
            over_time("system", "max", {"State": "state"}, scope=_OWN),
            STATE,
            "$col",
            height=3,
        ),
        _band(
            "Forecast unavailability",
            "The mean over the horizon, as it was forecast at each time.",
            "forecast_mean_unavailability",
            SMALL,
        ),
        _band(
            "Long-run unavailability", "It moves as the rates are learned.", "unavailability", SMALL
        ),
        _band(
            "Chance of failure",
            "Within the horizon, as it was forecast at each time.",
            "forecast_unreliability",
            SMALL,
        ),
        graph(
            "Single points over time",
            "A rise means that redundancy was lost.",
            over_time("system", "max", {"Single points": "single_points"}, scope=_OWN),
            COUNT,
        ),
        against_design("system", "Unavailability"),
        table(
            "Leading cut sets",
            "The ten that add most to the unavailability.",
            latest("cut_set", _CUT_SETS, scope=_OWN, by=["rank"]),
            {"Rank": NARROW, "Unavailability": SMALL, "Share": SHARE},
            sort="Rank",
            empty="No data means that the method gives none.",
            width=12,
            height=11,
        ),
        table(
            "Importance",
            "The ten components or failure modes with the largest share in the unavailability.",
            latest("importance", _IMPORTANCE, scope=_OWN, by=["component"]),
            {"Fussell-Vesely": SHARE, "Birnbaum": SMALL, "Achievement worth": {"unit": "short"}},
            sort="-Fussell-Vesely",
            empty="No data means that the method gives none.",
            width=12,
            height=11,
        ),
    ]
    return page("system", __doc__, panels, scope="system")
