"""Results and warnings for people to read in the terminal."""
