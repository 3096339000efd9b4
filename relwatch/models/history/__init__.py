"""From events to outages, exposure and the present state."""
