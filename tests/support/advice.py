"""Short ways to pick recommendations out of a result."""

from datetime import datetime

from tests.support.plants import START


def advised(result, action):
    return [own for own in result["recommendations"] if own["action"] == action]


def only(result, action):
    (found,) = advised(result, action)
    return found


def due_h(advice):
    return (datetime.fromisoformat(advice["due"]) - START).total_seconds() / 3600
