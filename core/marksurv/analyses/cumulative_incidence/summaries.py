"""Single numbers from each curve: the time lost to its cause, and the times at which it reaches given levels."""

import numpy as np

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.analyses.cumulative_incidence.fit import CauseFit
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.monte_carlo import ROUNDING


def time_lost(design: IncidenceSample, fits: list[CauseFit]) -> dict[str, list[Row]]:
    if (tau := design.tau) is None:
        return {}
    labels, causes = np.array(design.group_labels, object)[:, np.newaxis], np.array(list(design.causes), object)
    estimate, variance = np.transpose([[own.influence.time_lost(tau) for own in fit.incidences] for fit in fits])
    multiples = np.array([[design.multiple(group)] for group in design.groups])
    lower, upper = log_log(estimate / tau, multiples * np.sqrt(variance) / tau)
    first, second = np.array(design.pairs, np.int64).reshape(-1, 2).T
    gap, se = estimate[first] - estimate[second], np.sqrt(variance[first] + variance[second])
    pairs = [(design.groups[a], design.groups[b]) for a, b in design.pairs]
    z = np.reshape([design.multiple(*pair) for pair in pairs], (-1, 1))
    ratios = gap / np.where(se > ROUNDING * tau, se, np.nan)
    p_values = [design.p_values(own, *pair) for own, pair in zip(ratios, pairs, strict=True)]
    return {
        "time_lost": tidy(
            group=labels, cause=causes, estimate=estimate, se=np.sqrt(variance), lower=tau * lower, upper=tau * upper
        ),
        "time_lost_differences": tidy(
            group=labels[first],
            cause=causes,
            versus=labels[second],
            estimate=gap,
            se=se,
            lower=gap - z * se,
            upper=gap + z * se,
            p_value=np.reshape(p_values, gap.shape),
        ),
    }


def quantiles(design: IncidenceSample, fits: list[CauseFit]) -> list[Row]:
    """The limits are where the curve's own pointwise limits first reach the level (Brookmeyer and Crowley, 1982)."""
    levels, rows = np.unique(design.options.quantiles or []), []
    for group, label in enumerate(design.group_labels if len(levels) else ()):
        for fit in fits:
            curve = fit.incidences[group].curve(fit.rule)
            lower, upper = log_log(curve.estimate, design.multiple(design.groups[group]) * np.sqrt(curve.variance))
            times = {
                name: np.append(curve.times, np.nan)[
                    np.maximum.accumulate(values).searchsorted(levels * (1 - ROUNDING))
                ]
                for name, values in (("time", curve.estimate), ("lower", upper), ("upper", lower))
            }
            rows += tidy(group=label, cause=fit.label, level=levels, **times)
    return rows
