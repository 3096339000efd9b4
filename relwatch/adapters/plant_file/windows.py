"""When maintenance may be done."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from relwatch.adapters.plant_file.source import Source
from relwatch.adapters.plant_file.windows_forms import ShutdownForm, WindowForm
from relwatch.adapters.timestamps import instant
from relwatch.adapters.validation import KeyPath
from relwatch.models.errors import suggestion
from relwatch.models.instants import DAY, NEVER, Instant, to_datetime
from relwatch.models.plant.plant import Plant
from relwatch.models.plant.windows import Window, Windows

_A_MONDAY = (1970, 1, 5)


def read(source: Source, plant: Plant) -> Plant:
    sections = (("windows", source.form.windows), ("shutdowns", source.form.shutdowns))
    windows = (
        window
        for section, forms in sections
        for name, form in forms.items()
        for window in _windows(source, plant, (section, name), form)
    )
    return replace(plant, windows=Windows(tuple(windows)))


def _windows(source: Source, plant: Plant, place: KeyPath, form: WindowForm) -> Iterator[Window]:
    """A weekly pattern is one window for each of its days."""
    document, zone, name = source.document, plant.timezone, str(place[-1])

    def time(key: str) -> Instant:
        try:
            return instant(getattr(form, key), zone)
        except ValueError as error:
            raise document.error((*place, key), f"{key}: {error}") from None

    def check(key: str, named: Iterable[str], known: Collection[str]) -> None:
        for own in named:
            if own not in known:
                hint = suggestion(own, known) or f' Add it under "{key}".'
                told = f'"{name}" names "{own}", which is none of the {key}.{hint}'
                raise document.error((*place, key), told)

    systems = (form.systems or []) if isinstance(form, ShutdownForm) else []
    check("systems", systems, source.form.systems)
    check("crews", form.crews, source.form.crews)
    until, (days, months) = time("until") if form.until else NEVER, form.repeat or (0, 0)
    if form.days:
        opens = form.opens or timedelta(0)
        length = ((form.closes or timedelta(0)) - opens) % timedelta(days=1) or timedelta(days=1)
        monday, days = datetime(*_A_MONDAY, tzinfo=zone), 7
        starts = [monday + timedelta(days=day) + opens for day in sorted(form.days)]
        spans = [(start, start + length) for start in starts]
    else:
        start, end = time("start"), time("end")
        if end <= start:
            told = f'"{name}" does not end after its start. A date alone means its first minute.'
            raise document.error((*place, "end"), told)
        if until < start:
            told = f'"{name}" would never open, because "until" is before its start.'
            raise document.error((*place, "until"), told)
        if form.repeat and end - start > (days + 31 * months + 1 / 24) * DAY:
            told = f'"{name}" repeats before it has ended. "end" is that of its first time.'
            raise document.error((*place, "repeat"), told)
        spans = [(to_datetime(start).astimezone(zone), to_datetime(end).astimezone(zone))]
    is_shutdown = isinstance(form, ShutdownForm)
    for span in spans:
        yield Window(name, *span, days, months, until, is_shutdown, tuple(systems), form.crews)
