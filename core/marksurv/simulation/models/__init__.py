"""Data-generating models: those of each paper's simulation section, and a realistic vaccine trial."""

from marksurv.simulation.models.competing_risks import CompetingRisks
from marksurv.simulation.models.grouped_failures import GroupedFailures
from marksurv.simulation.models.marked_failures import MarkedFailures
from marksurv.simulation.models.sieve_trials import CrossingSieve, LogLinearSieve
from marksurv.simulation.models.trajectories import NoisyTrajectories
from marksurv.simulation.models.vaccine_trial import VaccineTrial

AnyModel = (
    MarkedFailures
    | LogLinearSieve
    | CrossingSieve
    | VaccineTrial
    | CompetingRisks
    | GroupedFailures
    | NoisyTrajectories
)
