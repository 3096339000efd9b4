"""From component parameters to the figures of a system."""
