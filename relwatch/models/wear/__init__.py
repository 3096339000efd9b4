"""From operating modes to wear."""
