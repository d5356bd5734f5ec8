"""Cox's partial likelihood, for every regression to use.

`fit` is the ordinary fit. It takes its likelihood from `rows`, with case weights, Efron's ties and residuals, and its
maximum from `search`. The many fits along a mark have a compiled sweep of their own: `design` arranges the rows once,
`risk_sums` takes moments over risk sets, and `newton` finds each maximum.
"""
