"""The keys for what failures and work cost, and how spares are supplied."""

from relwatch.adapters.validation import Form


class UpkeepComponentKeys(Form):
    pass


class UpkeepSystemKeys(Form):
    pass


class UpkeepPlantKeys(Form):
    pass
