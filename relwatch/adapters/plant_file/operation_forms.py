"""The keys for how the plant is run, and how that wears its components."""

from relwatch.adapters.validation import Form


class OperationComponentKeys(Form):
    pass


class OperationSystemKeys(Form):
    pass


class OperationPlantKeys(Form):
    pass
