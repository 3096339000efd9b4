"""Plant files with the fault trees that they name. The two formats' adapters meet here."""

from pathlib import Path

from relwatch.adapters.open_psa.reader import read_structure
from relwatch.adapters.plant_file.load import plant_of
from relwatch.adapters.yaml_document import Document, read_yaml
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.plant.plant import Plant, System


def is_fault_tree(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".opsa")


def plant_document(path: Path) -> Document:
    if is_fault_tree(path):
        raise InputError(
            f'{path}: is a fault tree, and this takes a plant file. Name it in one: "fault_tree: '
            f"{{file: {path.name}}}\" as a system's logic."
        )
    return read_yaml(path)


def plant_from(document: Document) -> Plant:
    return plant_of(document, read_structure)


def load_plant(path: Path) -> Plant:
    return plant_from(plant_document(path))


def chosen_systems(plant: Plant, path: Path, name: str | None) -> list[System]:
    """The one of that name, or all."""
    if not plant.systems:
        raise InputError(f'{path}: has no "systems".')
    if name is not None and name not in plant.systems:
        hint = suggestion(name, plant.systems) or f" It has {listing(list(plant.systems), 12)}."
        raise InputError(f'{path}: has no system "{name}".{hint}')
    return [system for system in plant.systems.values() if name in (None, system.name)]
