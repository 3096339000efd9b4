"""This site's name, and the broker that the sites share."""

from typing import Annotated

from pydantic import AfterValidator

from relwatch.adapters.mqtt.settings import BrokerSettings
from relwatch.adapters.validation import Name


def _topic(topic: str) -> str:
    if not topic.strip("/") or {"+", "#"} & set(topic):
        raise ValueError('it is not empty, and holds neither "+" nor "#".')
    return topic.rstrip("/")


class SitesSettings(BrokerSettings):
    name: Name
    """Each site needs its own."""
    topic: Annotated[str, AfterValidator(_topic)] = "relwatch-sites"
    """Each site has one level below it."""
    publish: bool = True
    take: bool = True
