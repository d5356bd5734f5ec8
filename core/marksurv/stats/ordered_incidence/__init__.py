"""Likelihood ratio tests for and against ordered incidence: El Barmi, Kochar and Tsimikas (2006)."""
