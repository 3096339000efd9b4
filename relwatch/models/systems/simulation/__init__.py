"""Discrete-event simulation of the guarded transitions, for what no Markov chain can hold."""
