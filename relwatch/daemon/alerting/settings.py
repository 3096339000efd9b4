"""When to alert, and whom."""

from relwatch.adapters.validation import Form


class AlertSettings(Form):
    pass
