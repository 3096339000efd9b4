"""A table of lives: ages at failure or at the end of observation."""
