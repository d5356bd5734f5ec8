"""A trial with one numeric mark, arranged for fits along it."""

from dataclasses import dataclass, replace

from marksurv.analyses.mark_regression.request import MarkRegressionOptions
from marksurv.analyses.mark_regression.scale import MarkScale
from marksurv.analyses.trials.marked import MarkedTrial, read_marked_trial
from marksurv.errors import refusal
from marksurv.samples.selection import Selection
from marksurv.samples.terms.variables import Variable


@dataclass(frozen=True)
class CurveTrial(MarkedTrial):
    """The failures of its `design` have their marks on [0, 1]."""

    mark: Variable
    scale: MarkScale


def read_trial(selection: Selection, options: MarkRegressionOptions) -> CurveTrial:
    for field, papers in (("calibration", "wiener"), ("variance", "information")):
        if (options.weighs or options.cluster) and options[field] == papers:
            what = "cluster" if options.cluster else f"the weights of {options.missing_marks}"
            message = f"{field}: {papers!r} cannot allow for {what}. Leave it out."
            raise refusal(message, field=field)
    trial = read_marked_trial(selection, options, [options.mark], options.mark_range)
    (mark,), failures = trial.marks, trial.design.failures
    scale = MarkScale(mark.values[trial.marked], mark.name, options)
    design = replace(trial.design, failures=replace(failures, mark=scale.to_unit(mark.values[failures.row])))
    return CurveTrial(**vars(replace(trial, design=design)), mark=mark, scale=scale)
