"""Simulated figures, and when they agree with a known value."""

from tests.support.plants import solved

MISSION = ("mean_unavailability", "unavailability_at_end", "unreliability")


def simulated(content, mission_h=None, precision=0.02, histories=20_000, **options):
    """The cap keeps the lesser figures from taking the time."""
    return solved(
        content, mission_h, method="simulation", precision=precision, histories=histories, **options
    )


def agrees(estimate, truth, within=0.15):
    """Within four standard errors, of which one is at most this share: else anything would pass."""
    error = estimate["standard_error"]
    assert 0 < error <= within * abs(truth), (estimate, truth)
    assert abs(estimate["point"] - truth) <= 4 * error, (estimate, truth)
    return True


def survived(outlook):
    failed = outlook["unreliability"]
    return {"point": 1 - failed["point"], "standard_error": failed["standard_error"]}
