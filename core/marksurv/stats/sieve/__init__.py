"""Tests for a sieve effect that condition on the failures and treat their arms as random.

Given that a failure happened, at its time, in its stratum and with its mark V, its arm z is a coin:

    logit P(z = 1) = o + log HR(V),    o = log(treated at risk / controls at risk)

So nothing is smoothed, and once the offsets o are known only the failures matter. Draws give the failures new arms.
They never permute the marks, which would be wrong when marks drift and the arms' risk sets diverge.
"""
