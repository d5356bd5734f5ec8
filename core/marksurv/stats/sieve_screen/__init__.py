"""The conditional test for each of many marks, adjusted for them all by redrawing the failures' arms."""
