"""A trial with one numeric mark, arranged for fits along it."""

from dataclasses import dataclass, replace

import numpy as np

from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.scale import MarkScale
from marksurv.analyses.trials.marked import MarkedTrial, read_marked_trial
from marksurv.errors import refusal
from marksurv.samples.selection import Selection
from marksurv.samples.terms.effects import main_effect
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Floats
from marksurv.stats.mark_regression.smoothing import Variants


@dataclass(frozen=True)
class CurveTrial(MarkedTrial):
    """The failures of its `design` have their marks, or their mean marks, on [0, 1]."""

    mark: Variable
    scale: MarkScale
    along: Variants
    """All the marks, in order, on [0, 1]."""
    marks_along: Floats
    """The same in the caller's units."""


def read_trial(selection: Selection, options: MarkRegressionOptions) -> CurveTrial:
    if options.weighs or options.cluster:
        _refuse_the_papers(options, "cluster" if options.cluster else f"the weights of {options.missing_marks}")
    trial = read_marked_trial(selection, options, [options.mark], options.mark_range)
    (mark,), failures = trial.marks, trial.design.failures
    scale = MarkScale(mark.seen(trial.marked), mark.name, options)
    design = replace(trial.design, failures=replace(failures, mark=scale.to_unit(marks := mark.values[failures.row])))
    along = Variants(design)
    shares, values = Terms([main_effect(mark)]).by_variant(failures.row)
    if shares:
        _refuse_the_papers(options, "several marks for one failure")
        order = np.argsort(values[:, 0], kind="stable")
        shares, marks = shares.in_order(order), values[order, 0]
        by_variant = replace(failures.only(shares.owner), mark=scale.to_unit(marks))
        along = Variants(replace(design, failures=by_variant), shares)
    return CurveTrial(**vars(replace(trial, design=design)), mark=mark, scale=scale, along=along, marks_along=marks)


def _refuse_the_papers(options: MarkRegressionOptions, what: str) -> None:
    for field, papers in (("calibration", "wiener"), ("variance", "information")):
        if options[field] == papers:
            raise refusal(f"{field}: {papers!r} cannot allow for {what}. Leave it out.", field=field)
