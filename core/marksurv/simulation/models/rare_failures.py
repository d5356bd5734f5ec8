"""What the realistic trials share: a fixed length, rare failures, strains that drift and efficacy that wanes."""

from abc import abstractmethod
from functools import lru_cache

import numpy as np
from pydantic import Field
from scipy import special

from marksurv.simulation.model import Columns, Model
from marksurv.simulation.models.sieve_trials import trial_columns
from marksurv.stats.arrays import Bools, Floats

_PERIODS, _QUANTILES = 100, 1000
"""Hazards are tabulated for this many equal parts of follow-up, and of the strains that circulate in each."""


class RareFailures(Model):
    """Age and a risk score also affect the hazard."""

    allocation: float = Field(default=2, ge=0.01, le=100)
    """The expected number of treated subjects for each control."""
    event_rate: float = Field(default=0.028, ge=1e-6, le=100)
    """Failures a year among controls aged 36 with a risk score of 2."""
    years: float = Field(default=3, ge=0.01, le=100)
    """The length of follow-up."""
    censoring: float = Field(default=0.15, ge=0, le=0.999)
    """The share who would drop out before its end if nobody failed."""
    drift: float = Field(default=0, ge=-0.99, le=0.99)
    """The correlation of time with the normal score of a control's mark. Positive if later strains lie further off."""
    waning: float = Field(default=0, ge=0, le=1)
    """The share of the log hazard ratio that is lost, steadily, by the end of follow-up. 1 leaves no efficacy then."""
    visits: int = Field(default=0, ge=0, le=10_000)
    """If positive, failures are seen only at the next of this many evenly spaced visits."""

    @abstractmethod
    def mark_at(self, scores: Floats) -> Floats:
        """A control's mark, from its standard normal score."""

    @abstractmethod
    def log_ratio(self, marks: Floats) -> Floats:
        """At the start of follow-up."""

    def generate(self, rng: np.random.Generator, subjects: int) -> Columns:
        treated = rng.permutation(subjects) < round(subjects * (self.allocation / (1 + self.allocation)))
        age, risk_score = np.round(18 + 44 * rng.beta(2.2, 3, subjects)), rng.binomial(7, 0.3, subjects)
        rates = self.event_rate * np.exp(-0.02 * (age - 36) + 0.35 * (risk_score - 2))
        # When each would fail as a control, and when each drops out, in shares of follow-up.
        untreated = rng.exponential(size=subjects) / (rates * self.years)
        end = np.minimum(rng.exponential(size=subjects) / max(-np.log1p(-self.censoring), 1e-12), 1)
        failure, mark = self._failures(rng, treated, untreated)
        if self.visits:
            failure, end = np.ceil(failure * self.visits) / self.visits, np.floor(end * self.visits) / self.visits
        columns = trial_columns(treated, self.years * failure, self.years * end, mark)
        return columns | {"age": age, "risk_score": risk_score}

    def _failures(self, rng: np.random.Generator, treated: Bools, untreated: Floats) -> tuple[Floats, Floats]:
        """Each subject's time and mark. The time is when the integral of the hazard ratio reaches `untreated`."""
        edges, integral, mixes = _treated_hazards(self)
        failure = np.where(treated, np.interp(untreated, integral, edges, right=2), untreated)
        period, quantile = np.minimum(np.floor(failure * _PERIODS), _PERIODS - 1), rng.random(len(treated))
        # The periods' distribution functions are laid end to end, so that one interpolation inverts them all.
        tilted = np.interp(period + quantile, mixes, np.linspace(0, _PERIODS, len(mixes))) - period
        return failure, self.circulating(np.where(treated, tilted, quantile), (period + 0.5) / _PERIODS)

    def circulating(self, quantile: Floats, when: Floats) -> Floats:
        """The mark at this quantile of the strains about, when this share of follow-up has passed."""
        scores = special.ndtri(np.clip(quantile, 1e-12, 1 - 1e-12)) * np.sqrt(1 - self.drift**2)
        return self.mark_at(scores + self.drift * np.sqrt(12) * (when - 0.5))


@lru_cache(maxsize=4)
def _treated_hazards(trial: RareFailures) -> tuple[Floats, Floats, Floats]:
    """The periods' edges, the integral of the hazard ratio up to each, and the treated failures' mix of strains."""
    when, quantile = (np.arange(_PERIODS)[:, np.newaxis] + 0.5) / _PERIODS, (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    ratios = np.exp(trial.log_ratio(trial.circulating(quantile, when)) * (1 - trial.waning * when))
    integral = np.append(0, np.cumsum(ratios.mean(axis=1))) / _PERIODS
    mixes = np.append(0, np.cumsum(ratios / ratios.sum(axis=1, keepdims=True)))
    return np.linspace(0, 1, _PERIODS + 1), integral, mixes
