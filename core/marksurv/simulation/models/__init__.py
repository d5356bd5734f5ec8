"""Data-generating models: those of each paper's simulation section, and realistic vaccine trials."""

from typing import get_args

from marksurv.simulation.model import Model
from marksurv.simulation.models.competing_risks import CompetingRisks
from marksurv.simulation.models.grouped_failures import GroupedFailures
from marksurv.simulation.models.marked_failures import MarkedFailures
from marksurv.simulation.models.sequenced_trial import SequencedTrial
from marksurv.simulation.models.sieve_trials import CrossingSieve, LogLinearSieve
from marksurv.simulation.models.trajectories import NoisyTrajectories
from marksurv.simulation.models.vaccine_trial import VaccineTrial

AnyModel = (
    VaccineTrial
    | SequencedTrial
    | CompetingRisks
    | MarkedFailures
    | LogLinearSieve
    | CrossingSieve
    | GroupedFailures
    | NoisyTrajectories
)
MODELS: dict[str, type[Model]] = {model.model_fields["name"].default: model for model in get_args(AnyModel)}
