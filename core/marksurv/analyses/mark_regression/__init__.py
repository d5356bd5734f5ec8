"""`mark-regression`: efficacy as a function of the mark."""
