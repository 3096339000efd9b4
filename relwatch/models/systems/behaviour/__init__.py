"""Component behaviour as variables and guarded transitions, which is all that solvers read."""
