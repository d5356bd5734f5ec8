"""Cox's partial likelihood, for every regression to use.

For the many fits along a mark, which weigh failures and have Breslow's ties: `design` arranges the rows once,
`risk_sums` takes moments over risk sets, and `newton` finds each maximum. For single fits: `rows` has case weights,
Efron's ties and residuals, and `search` finds the maximum.
"""
