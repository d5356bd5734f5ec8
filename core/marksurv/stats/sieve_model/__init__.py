"""Efficacy as a log-linear function of one or more marks.

By the partial likelihood of Sun, Li and Gilbert (2013), or the density ratio of Juraska and Gilbert (2013). With the
treatment alone, both are a logistic regression of the failures' arms on their marks. The first has the offset
log(treated at risk / controls at risk), and the second has none.
"""
