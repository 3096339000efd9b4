"""The keys for when maintenance may be done."""

from relwatch.adapters.validation import Form


class WindowsComponentKeys(Form):
    pass


class WindowsSystemKeys(Form):
    pass


class WindowsPlantKeys(Form):
    pass
