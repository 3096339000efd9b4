"""The outputs that raise and deliver alerts."""

from relwatch.daemon.parts import Output, Parts


def alert_outputs(parts: Parts) -> dict[str, Output]:
    return {}
