"""`mark-dependence`: does risk depend on the mark?"""
