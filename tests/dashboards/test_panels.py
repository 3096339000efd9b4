"""Every query of every dashboard, against what the daemon's API said and what the log holds.

InfluxQL answers a misspelt field with nothing rather than an error, so each panel has to give
values. The run ends with an accepted repair of a failed pump, after an earlier one was done.
"""

from datetime import datetime
from types import SimpleNamespace

import pytest
from pytest import approx

from tests.support import grafana
from tests.support.plants import START

MONTH_MS = 30 * 86_400_000


def ms(moment):
    moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return moment and int(moment.timestamp() * 1e6) // 1000


def hour(number):
    return ms(START) + number * 3_600_000


def month(time_ms):
    return time_ms // MONTH_MS * MONTH_MS


def band(estimate):
    return [(estimate["point"], estimate["p05"], estimate["p95"])]


def compared(own):
    verdict = [None, "above", "below"].index(own["against_design"]["conflict"])
    return (*map(own["against_design"].get, ("design", "field", "low", "high")), verdict)


def advice(listed):
    keys = ("action", "component")
    return [
        (
            rank,
            *map(a.get, keys),
            ms(a["due"]),
            a["benefit"]["point"],
            "h",
            a["status"],
            a["reason"],
        )
        for rank, a in listed
    ]


def facts(run):
    result, pump = run.result, run.names["component"]
    failed_ms, ranked = ms(run.now) - 600_000, list(enumerate(result["recommendations"], 1))
    own = [(hour(100), 6), (hour(2000), 4), (failed_ms, 0)]
    return SimpleNamespace(
        result=result,
        name=pump,
        twin=pump.replace(".", "x"),
        pump=result["components"][pump],
        system=result["systems"][run.names["system"]],
        ranked=ranked,
        jobs=[own for _, own in ranked if own["job"]],
        failed_ms=failed_ms,
        # Per month and kind: outages and downtime, of the pump and of the whole plant.
        own_bars=bars(own),
        all_bars=bars([*own, (hour(2100), 1), (failed_ms - 1_200_000, 0.25)]),
    )


def bars(failures):
    totals = {("maintenance", month(hour(3000))): (1, 24)}
    for start, hours in failures:
        count, downtime = totals.get(("failure", month(start)), (0, 0))
        totals["failure", month(start)] = (count + 1, downtime + hours)
    return {
        title: [(*key, own[which]) for key, own in totals.items()]
        for which, title in enumerate(["Outages", "Downtime"])
    }


def overview(run, f):
    systems, pumps = f.result["systems"].items(), f.result["types"]["pump"]
    forecasts = {name: own["forecast"]["mean_unavailability"]["point"] for name, own in systems}
    return {
        "Systems failed": 0,
        "Components failed": 1,
        "Components unknown": 0,
        "Jobs due": 1,
        "Alerts": [(own["severity"], ms(own["since"]), own["summary"]) for own in run.alerts],
        "Systems": [
            (
                *(name, 0, 0, 1, forecasts[name], own["forecast"]["unreliability"]["point"]),
                *(name == "air", own["target"]["probability_met"]),
            )
            for name, own in systems
        ],
        "What to do next": advice(f.ranked[:5]),
        "Components that are not up": [(f.name, "pump", 2, f.failed_ms)],
        "Forecast unavailability": list(forecasts.items()),
        "System states": [(name, 0) for name in forecasts],
        **f.all_bars,
        "Most failures": [(3, f.name, 10), (1, f.twin, 1), (1, "fan", 0.25)],
        "Types": [("pump", 2, 4, pumps["downtime_h"], pumps["observed_availability"])],
        "Failures per hour: design against field": [("pump", *compared(pumps))],
    }


def system(_run, f):
    own, measures = f.system, ("fussell_vesely", "birnbaum", "risk_achievement_worth")
    return {
        "State": 0,
        "Single points": 1,
        "Target": 0,
        "Chance of meeting it": own["target"]["probability_met"],
        "Unavailability": own["unavailability"]["point"],
        "PFDavg": own["safety"]["pfd_avg"]["point"],
        "PFH, per hour": own["safety"]["pfh"]["point"],
        "Target's limit": own["target"]["limit"],
        "MTTF": own["mttf_h"]["point"],
        "Mean down time": own["mean_down_time_h"]["point"],
        "State over time": 0,
        "Forecast unavailability": band(own["forecast"]["mean_unavailability"]),
        "Long-run unavailability": band(own["unavailability"]),
        "Chance of failure": band(own["forecast"]["unreliability"]),
        "Single points over time": 1,
        "Unavailability: design against field": [compared(own["observed"])],
        "Leading cut sets": [
            (f"{rank:02}", " + ".join(cut["components"]), cut["unavailability"], cut["share"])
            for rank, cut in enumerate(own["cut_sets"], 1)
        ],
        "Importance": [(name, *map(of.get, measures)) for name, of in own["importance"].items()],
    }


def component(run, f):
    wear, note = f.pump["wear"], run.note.replace("\n", " ")
    field_factor = f.result["components"][f.twin]["rate_parts"]["field_factor"]
    return {
        "State": 2,
        "Failures": 3,
        "Failures per hour": f.pump["failure_rate"]["point"],
        "Mean repair time": f.pump["repair_time_h"]["point"],
        "State over time": 2,
        "Recommendations": advice(own for own in f.ranked if own[1]["component"] == f.name),
        "Failure rate, per hour": band(f.pump["failure_rate"]),
        "Readings": [("oil, hot", "°C", month(hour(501)), 65)],
        "What makes up the rate": [(1e-4, 1, 1, field_factor, 0)],
        "Stresses": [("temperature", approx(60), "°C", "stated", approx(3.041, abs=1e-3), 0)],
        "Failures per hour: design against field": [compared(f.pump)],
        "Remaining life": band(wear["remaining_life_h"]),
        "Wear mechanisms": [
            (name, own["wear"], own["factor"]["point"], own["next_failure_share"])
            for name, own in wear["mechanisms"].items()
        ],
        **f.own_bars,
        "Outage list": [
            (hour(100), "failure", 6, 0),
            (hour(2000), "failure", 4, 0),
            (hour(3000), "maintenance", 24, 0),
            (f.failed_ms, "failure", 0, 1),
        ],
        "Events": [
            *((hour(h), "failure", 1, None, None) for h in (100, 2000)),
            *((hour(h), "repair", 1, None, None) for h in (106, 2004)),
            (hour(500), "test", 1, None, None),
            (hour(3000), "maintenance_start", 1, None, None),
            (hour(3024), "maintenance_end", 1, None, None),
            (f.failed_ms, "failure", 1, "wo 1", note),
        ],
    }


def maintenance(run, f):
    wear, [decided] = f.pump["wear"], [own for _, own in f.ranked if own["decision"]]
    left = (wear["b10_h"], wear["remaining_life_h"]["point"])
    return {
        "Jobs due": 1,
        "Jobs in sight": len(f.jobs),
        "Recommendations": advice(f.ranked),
        "Jobs by due time": [
            (ms(j["due"]), j["action"], j["component"], j["job"]["duration_h"], j["status"])
            for j in f.jobs
        ],
        "Backlog": [(len(f.jobs), 1)],
        "Wearing out": [(f.name, wear["failure_probability"], wear["age_h"], *left)],
        **f.all_bars,
        "Decisions": [
            (
                *(ms(decided["decision"]["time"]), "accept", run.repair["id"], "shift 2"),
                run.note.replace("\n", " "),
            )
        ],
    }


def health(run, f):
    parts = ["plant file", "intake", "assessment", "output influx", "output alerts"]
    beat = run.beat
    assert beat["journal_bytes"] > 4096 and beat["disk_free_bytes"] > 0
    return {
        "Last heard": ms(beat["time"]),
        "Problems": 0,
        "Quarantined": 1,
        "Free disk": beat["disk_free_bytes"],
        "Parts": [(part, 1, "") for part in parts],
        "Warnings": [(f"{n:02}", text) for n, text in enumerate(f.result["warnings"], 1)],
        "Parts over time": [(part, 1) for part in parts],
        "Journal position": f.result["journal_position"],
        "Age of the result": approx((ms(beat["time"]) - ms(f.result["at"])) / 1000, abs=0.002),
        "Not yet in InfluxDB": [(0, 0)],
        "Journal size": beat["journal_bytes"],
    }


def shown(run, panel):
    """The rows of a panel, with their time if they come from the record."""
    [query] = (target["query"] for target in panel["targets"])
    recorded = any(f'"relwatch_{own}"' in query for own in ("outage", "event", "reading"))
    window = {}
    if panel["type"] in ("timeseries", "state-timeline") and not recorded:
        of_health = '"relwatch_daemon"' in query or '"relwatch_part"' in query
        window["since"] = f"'{run.beat['time'] if of_health else run.result['at']}'"
    names = run.names
    if panel["title"] in ("What makes up the rate", "Stresses"):  # the pump that does not wear
        names = {**names, "component": names["component"].replace(".", "x")}
    rows = grafana.rows(run.store, query, names, **window)
    named = {own["matcher"]["options"] for own in panel["fieldConfig"]["overrides"]}
    sorted_by = {own["displayName"] for own in panel["options"].get("sortBy", [])} - {"Time"}
    assert named | sorted_by <= rows[0].keys() if rows else False, panel["title"]
    timed = recorded and "top(" not in query
    return [tuple(v for key, v in row.items() if timed or key != "time") for row in rows]


@pytest.mark.parametrize("name", grafana.PAGES)
def test_every_panel(run, name):
    expected = {
        "Latest result": ms(run.result["at"]),
        "Figures" if name == "system" else "Input": 0,
    }
    expected |= globals()[name](run, facts(run))
    panels = {panel["title"]: panel for panel in grafana.PAGES[name]["panels"]}
    assert list(panels) == list(expected)
    for title, wanted in expected.items():
        rows, wanted = (
            shown(run, panels[title]),
            wanted if isinstance(wanted, list) else [(wanted,)],
        )
        assert len(rows) == len(wanted), (title, rows)
        for row in wanted:
            assert row in rows, (title, rows)


@pytest.mark.parametrize("name", grafana.PAGES)
def test_variables_offer_the_names_as_they_are(run, name):
    plant, offered = run.names["plant"], {}
    for variable in grafana.PAGES[name]["templating"]["list"][1:]:
        rows = grafana.rows(run.store, variable["query"], run.names)
        offered[variable["name"]] = {row["value"] for row in rows}
    scoped = {name: set(run.result[f"{name}s"])} if name in run.names else {}
    assert offered == {"plant": {plant}, **scoped}


@pytest.mark.parametrize("name", grafana.PAGES)
def test_annotations_mark_imported_history_at_its_own_time(run, name):
    f, marks = facts(run), {}
    for annotation in grafana.PAGES[name]["annotations"]["list"]:
        target = annotation["target"]
        columns = ("time", target.get("timeEndColumn"), target["textColumn"], target["tagsColumn"])
        rows = grafana.rows(run.store, target["query"], run.names)
        marks[annotation["name"]] = {tuple(map(row.get, columns)) for row in rows}
    failures = {(hour(a), hour(b), "failure", f.name) for a, b in ((100, 106), (2000, 2004))}
    failures.add((f.failed_ms, f.failed_ms, "failure", f.name))
    if name != "component":
        failures.add((hour(2100), hour(2101), "failure", f.twin))
        failures.add((f.failed_ms - 1_200_000, f.failed_ms - 300_000, "failure", "fan"))
        assert "feed_up" in {mark[2] for mark in marks["Contact"]}
    assert marks["Failures"] == failures
    assert marks["Planned work"] == {(hour(3000), hour(3024), "maintenance", f.name)}
    assert (hour(500), None, "test", f.name) in marks["Tests, renewals, modes"]
