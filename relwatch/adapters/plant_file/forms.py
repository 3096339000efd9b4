"""The shape of a plant file. The JSON Schema for editors is made from it."""

from typing import Annotated, Any

from pydantic import WithJsonSchema

from relwatch.adapters.plant_file.component_forms import ComponentForm, TypeForm
from relwatch.adapters.plant_file.learning_forms import LearningPlantKeys
from relwatch.adapters.plant_file.machines import MachineForm
from relwatch.adapters.plant_file.nets import NetForm
from relwatch.adapters.plant_file.operation_forms import OperationPlantKeys
from relwatch.adapters.plant_file.system_forms import SubsystemForm, SystemForm
from relwatch.adapters.plant_file.tie_forms import (
    CommonCauseForm,
    CrewForm,
    LoadSharingForm,
    StandbyForm,
)
from relwatch.adapters.plant_file.upkeep_forms import UpkeepPlantKeys
from relwatch.adapters.plant_file.windows_forms import WindowsPlantKeys
from relwatch.adapters.validation import Format, Name, Zone


class PlantForm(LearningPlantKeys, OperationPlantKeys, UpkeepPlantKeys, WindowsPlantKeys):
    """A relwatch plant file."""

    format: Format = 1
    name: Name = "Plant"
    description: str | None = None
    timezone: Zone | None = None
    """For times without an offset. The default is UTC."""
    observed_since: str | None = None
    """Where the record starts. The default is the first event."""
    observed_until: str | None = None
    """Where an imported record ends."""
    parameters: dict[Name, Annotated[str, WithJsonSchema({"type": ["string", "number"]})]] = {}
    """Values that several places share. `$NAME` stands for one."""
    types: dict[Name, TypeForm] = {}
    components: dict[Name, ComponentForm] = {}
    machines: dict[Name, MachineForm] = {}
    nets: dict[Name, NetForm] = {}
    """Stochastic Petri nets."""
    common_causes: dict[Name, CommonCauseForm] = {}
    load_sharing: dict[Name, LoadSharingForm] = {}
    crews: dict[Name, CrewForm] = {}
    standby: dict[Name, StandbyForm] = {}
    subsystems: dict[Name, SubsystemForm] = {}
    systems: dict[Name, SystemForm] = {}


def _with_parameters(schema: Any) -> Any:
    """Wherever a number is wanted, `$NAME` will do too."""
    if isinstance(schema, list):
        return list(map(_with_parameters, schema))
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") in ("number", "integer"):
        return schema | {"type": [schema["type"], "string"], "pattern": r"^\$"}
    return {key: _with_parameters(value) for key, value in schema.items()}


def json_schema() -> dict[str, Any]:
    schema = _with_parameters(PlantForm.model_json_schema())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "Plant"}
