"""The data directory: an SQLite journal, and the checkpoints that are derived from it."""
