"""Where the cluster is."""

from relwatch.adapters.validation import Form


class ClusterSettings(Form):
    pass
