"""From a what-if as it was typed to its answer, and the plans for people to read."""
