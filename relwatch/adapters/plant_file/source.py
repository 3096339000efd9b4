"""What the readers of a plant file's later sections work from."""

from typing import NamedTuple

from relwatch.adapters.plant_file.components import Components
from relwatch.adapters.plant_file.forms import PlantForm
from relwatch.adapters.yaml_document import Document


class Source(NamedTuple):
    document: Document
    form: PlantForm
    components: Components
