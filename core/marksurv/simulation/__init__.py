"""Simulated data, and studies of how the analyses behave on it."""
