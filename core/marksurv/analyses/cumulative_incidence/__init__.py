"""`cumulative-incidence`: curves, bands and group comparisons."""
