"""The reference cases of mode-dependent ageing, as plants. Each has one system, "s"."""

from tests.support import plants
from tests.support.needs import reference_json
from tests.support.plants import duration, one_system, part


def case(name):
    return next(own for own in reference_json("cases/modes-and-ageing.json") if own["id"] == name)


def assessed(content, events, hours, method="exact", **options):
    """Without the simulation that `auto` would choose."""
    return plants.assessed(content, events, hours, method=method, **options)


def weibull(shape, scale_h, **more):
    return {"weibull": {"shape": shape, "scale": f"{scale_h!r} h", **more}}


def _law(stated):
    return weibull(stated["b"], stated["T_h"])


def worn(mechanisms, repair_h=None, **more):
    """A component whose laws are certain unless they say otherwise. None is never repaired."""
    certain = {name: {"error_factor": 1, **own} for name, own in mechanisms.items()}
    return {"mechanisms": certain, "repair_time": duration(repair_h), **more}


def spells(steps, then=None):
    """A schedule of modes with their hours. It repeats, unless `then` follows for ever."""
    last = [{"use": then}] if then else []
    return [{"use": mode, "for": f"{hours!r} h"} for mode, hours in steps] + last


def warm_standby(inputs, memory):
    """`influence` is the case's hazard_carry, and `enabling` its no_ageing."""
    laws = {"active": _law(inputs["reserve_active"]), "waiting": _law(inputs["reserve_passive"])}
    takeover = {"use": "active", "when": {"component": "primary", "is": "down"}}
    components = {
        "primary": worn({"wear": {"life": _law(inputs["primary"])}}),
        "reserve": worn(
            {"wear": {"in": laws, "memory": memory}},
            duty={"rules": [takeover], "default": "waiting"},
        ),
    }
    return one_system(components, {"all": ["primary", "reserve"]})


def memory_policy(inputs, memory, sequence=None):
    """The component "A" goes through the sequence, and then stays idle."""
    laws = {mode: weibull(*law) for mode, law in inputs["weibull_b_Th"].items()}
    duty = {"default": "idle", "schedule": spells(sequence or inputs["sequence_h"], then="idle")}
    return one_system({"A": worn({"wear": {"in": laws, "memory": memory}}, duty=duty)}, "A")


def degree_of_renewal(inputs, renewal, repair_h=0):
    return one_system({"A": worn({"wear": {"life": _law(inputs)}}, repair_h, renewal=renewal)}, "A")


def wear_interaction(inputs):
    """K2 being down stands for its being worn."""
    laws = {
        mode: {"exponential": {"mean": f"{1 / inputs[key]!r} h"}}
        for mode, key in (("usual", "l1_per_h"), ("harsh", "l2_per_h"))
    }
    rule = {"use": "harsh", "when": {"component": "K2", "is": "down"}}
    first = worn({"wear": {"in": laws}}, duty={"rules": [rule], "default": "usual"})
    return one_system({"K1": first, "K2": part(inputs["d_per_h"], None)}, "K1")


def derating_and_counter(inputs):
    counter = inputs["counter"]
    armed_by = {"counter": "cycles", "at": counter["threshold"], "rate": f"{counter['per_h']}/h"}
    mechanisms = {
        "load": {"in": {"full": _law(inputs["full_load"]), "derated": _law(inputs["derated"])}},
        "fatigue": {"life": _law(counter), "armed_by": armed_by},
        "storage": {"calendar": _law(inputs["calendar"])},
    }
    rule = {"use": "derated", "when": {"wear": "load", "above": inputs["derate_at_H"]}}
    return one_system({"A": worn(mechanisms, duty={"rules": [rule], "default": "full"})}, "A")


def hybrid(inputs):
    mechanisms = {
        name: {"load": {"in": {mode: weibull(*law) for mode, law in laws.items()}}}
        for name, laws in inputs["weibull_b_Th"].items()
    }
    mechanisms["battery"]["storage"] = {"calendar": _law(inputs["battery_calendar"])}
    for name, key in (("battery", "battery_cycles"), ("clutch", "clutch_actuations")):
        own = inputs[key]
        armed_by = {"counter": key, "at": own["threshold"], "rate": f"{own['per_h']}/h"}
        mechanisms[name]["fatigue"] = {"life": _law(own), "armed_by": armed_by}
    shares = {mode: f"{share} %" for mode, share in inputs["mode_share_pct"].items()}
    return one_system(
        {name: worn(own, duty="drive") for name, own in mechanisms.items()},
        {"any": list(mechanisms)},
        duties={"drive": {"default": "stop_engine_off", "shares": shares}},
    )
