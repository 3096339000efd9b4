"""Fault trees over independent basic events, each with a probability that is a formula."""
