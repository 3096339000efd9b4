"""How rates follow conditions and evidence."""

from relwatch.adapters.plant_file.source import Source
from relwatch.models.plant.plant import Plant


def read(source: Source, plant: Plant) -> Plant:
    return plant
