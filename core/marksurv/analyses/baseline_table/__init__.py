"""`baseline-table`: who was in each group."""
