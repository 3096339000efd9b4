"""The `exact` solver: one chain per independent group, joined through the structure."""
