"""A system's logic drawn as a block diagram, for the console and the report alike."""
