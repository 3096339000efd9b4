"""The keys for how rates follow conditions and evidence."""

from relwatch.adapters.validation import Form


class LearningComponentKeys(Form):
    pass


class LearningSystemKeys(Form):
    pass


class LearningPlantKeys(Form):
    pass
