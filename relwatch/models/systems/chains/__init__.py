"""Small Markov chains, solved many at a time without subtraction."""
