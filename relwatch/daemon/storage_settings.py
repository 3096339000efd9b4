"""How long raw readings are kept."""

from typing import Annotated

from pydantic import AfterValidator

from relwatch.adapters.validation import Form, Hours


def _long_enough(hours: float) -> float:
    if not 24 <= hours <= 1e6:
        raise ValueError("it has to be from 1 d to 100 y. Leave it out to keep every reading.")
    return hours


class StorageSettings(Form):
    keep_readings: Annotated[Hours, AfterValidator(_long_enough)] | None = None
