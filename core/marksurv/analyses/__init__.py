"""One module or package for each analysis: its options, its result, and the steps between."""
