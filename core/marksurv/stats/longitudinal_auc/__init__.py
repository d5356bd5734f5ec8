"""The area-under-the-curve tests and bands of Sun and Wu (2003). Equation numbers are that paper's."""
