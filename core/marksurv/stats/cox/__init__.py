"""Cox's partial likelihood with weighted failures and Breslow's ties, for every regression to use.

`design` arranges the rows once, `risk_sums` takes moments over risk sets, and `newton` finds the maximum.
"""
