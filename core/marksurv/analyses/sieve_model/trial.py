"""A trial with one or more marks, and the points in them at which efficacy is wanted."""

from dataclasses import dataclass

import numpy as np

from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.analyses.trials.marked import MarkedTrial, read_marked_trial
from marksurv.errors import refusal
from marksurv.samples.selection import Selection
from marksurv.stats.arrays import Floats


@dataclass(frozen=True)
class ModelTrial(MarkedTrial):
    typical: list[float]
    """The point at which the other modifiers are held while one varies."""
    points: list[list[float]]
    """Those of `at`."""

    def terms_at(self, points: Floats) -> Floats:
        """For each point, a row of 1 for the treatment, and then the modifiers' terms."""
        return np.column_stack((np.ones(len(points)), self.modifiers.at(points)))


def read_trial(selection: Selection, options: SieveModelOptions) -> ModelTrial:
    hints = {"covariates": " Columns that only predict missing marks go in auxiliaries.", "waning": ""}
    for field, hint in hints.items():
        if options.method == "density_ratio" and options[field]:
            message = f"The density ratio cannot take {field}. Leave it out, or use the method partial_likelihood."
            raise refusal(message + hint, field=field)
    trial = read_marked_trial(
        selection, options, options.mark, options.mark_range, allow_labels=True, waning=options.waning
    )
    typical = trial.modifiers.typical_point(trial.marked)
    points = [trial.modifiers.read_point(given, typical, "at") for given in options.at or ()]
    return ModelTrial(**vars(trial), typical=typical, points=points)
