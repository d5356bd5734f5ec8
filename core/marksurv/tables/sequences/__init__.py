"""From an alignment to a table of marks, with a row for each subject."""
