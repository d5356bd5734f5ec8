"""A trial with one numeric mark, arranged for fits along it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.scale import MarkScale
from marksurv.analyses.trials.estimates import fit_cox
from marksurv.analyses.trials.missing import MissingMarks
from marksurv.analyses.trials.trial import Trial
from marksurv.errors import refusal
from marksurv.samples.selection import Selection
from marksurv.stats.sieve_model.fit import Fit


class MarkedTrial(Trial):
    def __init__(self, selection: Selection, options: MarkRegressionOptions) -> None:
        for field, papers in (("calibration", "wiener"), ("variance", "information")):
            if options.weighs and options[field] == papers:
                message = f"{field}: {papers!r} cannot allow for the weights of {options.missing_marks}. Leave it out."
                raise refusal(message, field=field)
        super().__init__(selection, options, [options.mark], options.auxiliaries or ())
        self.missing = MissingMarks(self, options)
        self.marks = self.reader.read_marks(options.mark, options.missing_mark_rule, options.mark_range)
        self.settle()
        marked = self.spans.failed & ~np.isnan(self.marks.values)
        self.missing.check_each_arm_has_some(marked)
        self.scale = MarkScale(self.marks.values[marked], self.marks.name, options)
        self.whole = self.arranged(self.scale.to_unit(np.where(marked, self.marks.values, self.scale.low)))
        """With every failure. Those of `design` are the ones with a mark."""
        marked = marked[self.whole.failures.row]
        self.missing.weigh(self.whole.failures, marked, self.whole.failures.mark[marked, np.newaxis])
        self.design = self.whole if marked.all() else replace(self.whole, failures=self.whole.failures.only(marked))

    @cached_property
    def cox_fit(self) -> Fit:
        """Unlike the curve's own, it has the covariates' estimates even if no treated subject fails."""
        return fit_cox(self.whole)
