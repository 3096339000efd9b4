"""From a control system's tags to events, the same for every live feed."""
