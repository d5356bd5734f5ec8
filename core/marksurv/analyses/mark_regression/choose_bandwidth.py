"""The windows: by rank, or of a fixed width that is given, follows a rule or is cross-validated."""

from typing import Any

import numpy as np

from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.trial import CurveTrial
from marksurv.errors import Notice
from marksurv.stats.mark_regression.cross_validation import candidates, held_out_likelihood
from marksurv.stats.mark_regression.smoothing import ENOUGH_FAILURES, SHAPES, Smoother, ample_bandwidth, rule_of_thumb
from marksurv.stats.mark_regression.windows import ByRank, FixedWidth, WindowRule


def fixed_width_by_rule(trial: CurveTrial) -> float:
    """As a share of the range."""
    failures, (low, high) = trial.design.failures, trial.scale.unit_grid[[0, -1]]
    return max(rule_of_thumb(len(failures)), ample_bandwidth(trial.along, low, high))


class ChosenBandwidth:
    rule: WindowRule
    value: float
    """The windows' half-width in the mark's units, or their median one if they are by rank."""

    def __init__(self, trial: CurveTrial, options: MarkRegressionOptions) -> None:
        self.notices: list[Notice] = []
        self.rows: list[Row] = []
        self._shape, span, marks = SHAPES[options.kernel], trial.scale.span, trial.along.marks
        self.source = options.bandwidth if isinstance(options.bandwidth, str) else "request"
        if options.windows_by_rank:
            self.rule = ByRank(marks, self._shape, trial.along.shares)
            self.value = self.rule.typical_half_width(trial.scale.unit_grid) * span
            return
        if isinstance(options.bandwidth, str):
            share = self._cross_validated(trial) if self.source == "cross_validation" else None
            self.value = (share or self._by_rule(trial)) * span
        else:
            self.value = options.bandwidth
        self.rule = FixedWidth(marks, Smoother(self._shape, self.value / span), trial.along.shares)

    def settings(self) -> dict[str, Any]:
        in_ranks = self.rule.bandwidth if isinstance(self.rule, ByRank) else None
        return {"bandwidth": self.value, "bandwidth_from": self.source, "rank_bandwidth": in_ranks}

    def _by_rule(self, trial: CurveTrial) -> float:
        share, plain = fixed_width_by_rule(trial), rule_of_thumb(len(trial.design.failures))
        if share > plain:
            message = (
                f"The fixed bandwidth was widened from {plain * trial.scale.span:.3g} to "
                f"{share * trial.scale.span:.3g}, so that each holds {ENOUGH_FAILURES} failures of each arm, or all "
                "it has. That flattens the curve, and its confidence intervals can then miss the truth. Use the "
                "default bandwidth, 'auto', or set test_range to where both arms have marks."
            )
            self.notices.append(Notice("bandwidth_widened", message))
        return share

    def _cross_validated(self, trial: CurveTrial) -> float | None:
        low, high = trial.scale.unit_grid[[0, -1]]
        tried = candidates(fixed_width_by_rule(trial), low, high)
        weights = trial.weights.weight if trial.weights else np.ones(len(trial.design.failures))
        smoothers = [Smoother(self._shape, h) for h in tried]
        scores = np.array(
            [held_out_likelihood(trial.design, trial.along, each, low, high, weights) for each in smoothers]
        )
        self.rows = tidy(bandwidth=tried * trial.scale.span, log_likelihood=scores)
        if np.isnan(scores).all():
            self.source = "fixed"
            message = (
                "At no bandwidth tried does every fit exist once failures are held out, so that of 'fixed' was used."
            )
            self.notices.append(Notice("cross_validation_failed", message))
            return None
        message = (
            "The bandwidth was chosen to fit these data, and the confidence bands and the six tests from the curve "
            "do not allow for that choice. The conditional tests use no bandwidth, and are not affected."
        )
        self.notices.append(Notice("bandwidth_selected", message))
        # Equal scores, as from uniform kernels that each span every mark, go to the widest whatever the rounding.
        return float(tried[scores >= np.nanmax(scores) - 1e-6][-1])
