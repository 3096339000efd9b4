"""The web console: its pages, and the light views of a result that they ask for."""
