"""The `markov-cuts` solver: one small chain per minimal cut set."""
