"""How the plant is run, and how that wears its components."""

from relwatch.adapters.plant_file.source import Source
from relwatch.models.plant.plant import Plant


def read(source: Source, plant: Plant) -> Plant:
    return plant
