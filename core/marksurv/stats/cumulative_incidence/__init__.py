"""Cumulative incidence under competing risks: the curves and bands of Lin (1997), and tests between groups."""
