"""The steps put together: a pure function of plant, events, instant and seed."""
