"""A simulated plant that runs through the real daemon."""
