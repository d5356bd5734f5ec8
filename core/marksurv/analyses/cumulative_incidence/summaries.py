"""Single numbers from the curves: time lost, the times at which they reach given levels, and gaps at given times."""

from collections.abc import Sequence

import numpy as np

from marksurv.analyses.common.rows import Row, add_holm, tidy
from marksurv.analyses.cumulative_incidence.design import MOST_DIFFERENCES, IncidenceSample
from marksurv.analyses.cumulative_incidence.fit import VARIANCE_RULES, CauseFit
from marksurv.stats.arrays import unless_huge
from marksurv.stats.cumulative_incidence.differences import Difference
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.monte_carlo import ROUNDING


def time_lost(design: IncidenceSample, fits: list[CauseFit]) -> dict[str, list[Row]]:
    if (tau := design.tau) is None:
        return {}
    labels, causes = np.array(design.group_labels, object)[:, np.newaxis], np.array(list(design.causes), object)
    found = [fit.estimator.time_lost(fit.cause, tau) for fit in fits]
    estimate, covariance = (np.stack(by_cause, axis=-1) for by_cause in zip(*found, strict=True))
    variance = np.maximum(np.einsum("iik->ik", covariance), 0)
    multiples = np.array([[design.multiple(group)] for group in design.groups])
    lower, upper = log_log(estimate / tau, multiples * np.sqrt(variance) / tau)
    first, second = np.array(design.pairs, np.int64).reshape(-1, 2).T
    gap = estimate[first] - estimate[second]
    se = np.sqrt(np.maximum(variance[first] + variance[second] - 2 * covariance[first, second], 0))
    pairs = [(design.groups[a], design.groups[b]) for a, b in design.pairs]
    z = np.reshape([design.multiple(*pair) for pair in pairs], (-1, 1))
    ratios = gap / np.where(se > ROUNDING * tau, se, np.nan)
    p_values = [design.reference(*pair).two_sided(each) for each, pair in zip(ratios, pairs, strict=True)]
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


def differences_at_times(design: IncidenceSample, pair: Difference, names: Sequence[str], cause: str) -> list[Row]:
    """The first curve less the second, and over it."""
    groups = (pair.first.group, pair.second.group)
    found = pair.at(design.in_data(design.times), VARIANCE_RULES[design.variance])
    (gap, se), (log_ratio, variance), z = found.difference(), found.log_ratio(), design.multiple(*groups)
    lower, upper = np.clip([gap - z * se, gap + z * se], -1, 1)
    ratio, ratio_lower, ratio_upper = np.exp(unless_huge(log_ratio + np.outer([0, -z, z], np.sqrt(variance))))
    return tidy(
        group=names[0],
        cause=cause,
        versus=names[1],
        time=design.times,
        estimate=gap,
        se=se,
        lower=lower,
        upper=upper,
        p_value=design.reference(*groups).two_sided(gap / np.where(se > ROUNDING, se, np.nan)),
        ratio=np.where((found.first == 0) & (found.second > 0), 0, ratio),
        ratio_lower=ratio_lower,
        ratio_upper=ratio_upper,
    )


def pairs_at_times(design: IncidenceSample, fits: list[CauseFit]) -> list[Row]:
    """Each p-value is adjusted over the pairs of its cause and time."""
    rows = []
    for fit in fits if design.differences_at_times <= MOST_DIFFERENCES else ():
        by_pair = [
            differences_at_times(design, pair, [design.group_labels[group] for group in groups], fit.label)
            for pair, groups in zip(fit.differences, design.pairs, strict=True)
        ]
        for at_one_time in zip(*by_pair, strict=True):
            add_holm(list(at_one_time))
        rows += [row for own in by_pair for row in own]
    return rows
