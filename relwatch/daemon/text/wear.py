"""The wear of an assessment's components, for people to read."""

from collections.abc import Callable, Iterator

from relwatch.adapters.messages.results import Document
from relwatch.models.errors import listing

WEAR_COLUMNS = ("Wearing", "Mode now", "Likely cause", "Life left h", "90 % interval")


def by_life_left(components: Document) -> list[tuple[str, Document]]:
    """Those that wear, with the shortest median life first."""
    wearing = [(name, own["wear"]) for name, own in components.items() if "wear" in own]
    medians = {name: wear["remaining_life_h"]["p50"] for name, wear in wearing}
    return sorted(wearing, key=lambda own: (medians[own[0]] is None, medians[own[0]]))


def wear_row(name: str, wear: Document, hours: Callable[[float], str]) -> list[str]:
    low, median, high = (
        "no end" if (value := wear["remaining_life_h"][key]) is None else hours(value)
        for key in ("p05", "p50", "p95")
    )
    shares = {key: own["next_failure_share"] for key, own in wear["mechanisms"].items()}
    likeliest = max(shares, key=shares.__getitem__)
    cause = likeliest + f" ({100 * shares[likeliest]:.0f} %)" * (len(shares) > 1)
    interval = f"{low} – {high}" if low != high else ""
    return [
        name,
        wear["operating_mode"] or "unknown",
        cause * any(shares.values()),
        median,
        interval,
    ]


def wear_remarks(shown: list[tuple[str, Document]], hours: Callable[[float], str]) -> Iterator[str]:
    for name, wear in shown:
        for mechanism, own in wear["mechanisms"].items():
            if (counter := own.get("counter")) and counter["arms_in_h"]:
                yield (
                    f"{name}: {mechanism} starts in {hours(counter['arms_in_h'])} h, at "
                    f"{counter['threshold']:,.0f} {counter['name']} (now {counter['count']:,.0f})."
                )
    if assumed := [name for name, wear in shown if wear["assumed_h"] > 0.1 * wear["age_h"]]:
        yield f"Over a tenth of the age of {listing(assumed)} was not seen, so its wear is assumed."
