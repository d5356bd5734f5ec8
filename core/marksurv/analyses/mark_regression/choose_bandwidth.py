"""The bandwidth: as given, by rule, or by cross-validation."""

from typing import Any

import numpy as np

from marksurv.analyses.mark_regression.models import MarkRegressionOptions
from marksurv.analyses.mark_regression.trial import Trial
from marksurv.analyses.results import tidy
from marksurv.errors import Notice
from marksurv.stats.mark_regression.cross_validation import candidates, held_out_likelihood
from marksurv.stats.mark_regression.smoothing import ENOUGH_FAILURES, SHAPES, Smoother, ample_bandwidth, rule_of_thumb


def default_bandwidth(trial: Trial) -> float:
    """As a share of the range."""
    failures, (low, high) = trial.design.failures, trial.scale.unit_grid[[0, -1]]
    return max(rule_of_thumb(len(failures)), ample_bandwidth(failures, low, high))


class ChosenBandwidth:
    def __init__(self, trial: Trial, options: MarkRegressionOptions) -> None:
        self.notices: list[Notice] = []
        self.rows: list[dict[str, Any]] = []
        self._shape, span = SHAPES[options.kernel], trial.scale.span
        if isinstance(options.bandwidth, str):
            self.source: str = options.bandwidth
            share = self._cross_validated(trial) if self.source == "cross_validation" else None
            share = share or self._by_rule(trial)
            self.value = share * span
        else:
            self.source, self.value = "request", options.bandwidth
        self.smoother = Smoother(self._shape, self.value / span)

    def _by_rule(self, trial: Trial) -> float:
        share, plain = default_bandwidth(trial), rule_of_thumb(len(trial.design.failures))
        if share > plain:
            message = (
                f"The default bandwidth was widened from {plain * trial.scale.span:.3g} to "
                f"{share * trial.scale.span:.3g}, so that each window holds {ENOUGH_FAILURES} failures of each arm, "
                "or all it has. That flattens the curves. To avoid it, set test_range to where both arms have marks."
            )
            self.notices.append(Notice("bandwidth_widened", message))
        return share

    def _cross_validated(self, trial: Trial) -> float | None:
        low, high = trial.scale.unit_grid[[0, -1]]
        tried = candidates(default_bandwidth(trial), low, high)
        scores = np.array([held_out_likelihood(trial.design, Smoother(self._shape, h), low, high) for h in tried])
        self.rows = tidy(bandwidth=tried * trial.scale.span, log_likelihood=scores)
        if np.isnan(scores).all():
            self.source = "auto"
            message = "At no bandwidth tried does every fit exist once failures are held out, so the default was used."
            self.notices.append(Notice("cross_validation_failed", message))
            return None
        message = (
            "The bandwidth was chosen to fit these data, and the tests and bands do not allow for that choice. "
            "For a confirmatory test, fix the bandwidth beforehand or use the default."
        )
        self.notices.append(Notice("bandwidth_selected", message))
        # Equal scores, as from uniform kernels that each span every mark, go to the widest whatever the rounding.
        return float(tried[scores >= np.nanmax(scores) - 1e-6][-1])
