"""Data-generating models: one module for each paper, whose simulation section they follow."""

from marksurv.simulation.models.competing_risks import CompetingRisks
from marksurv.simulation.models.grouped_failures import GroupedFailures
from marksurv.simulation.models.marked_failures import MarkedFailures
from marksurv.simulation.models.sieve_trials import CrossingSieve, LogLinearSieve, VaccineTrial
from marksurv.simulation.models.trajectories import NoisyTrajectories

AnyModel = (
    MarkedFailures
    | LogLinearSieve
    | CrossingSieve
    | VaccineTrial
    | CompetingRisks
    | GroupedFailures
    | NoisyTrajectories
)
