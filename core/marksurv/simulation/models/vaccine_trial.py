"""A vaccine trial as it really is: few failures, awkward marks, strains that drift and efficacy that wanes."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy import special

from marksurv.simulation.model import Columns
from marksurv.simulation.models.sieve_trials import TwoArms, log_linear_efficacy, tilted_marks, trial_columns
from marksurv.simulation.models.strains import STRAINS, MarkShape
from marksurv.stats.arrays import Bools, Floats

_PERIODS, _QUANTILES = 100, 1000
"""Hazards are tabulated for this many equal parts of follow-up, and of the strains that circulate in each."""


class VaccineTrial(TwoArms):
    """A trial of fixed length with rare failures, in which age and a risk score also affect the hazard."""

    also_suits = ("sieve-model",)

    name: Literal["vaccine-trial"] = "vaccine-trial"
    allocation: float = Field(default=2, ge=0.01, le=100)
    """The expected number of treated subjects for each control."""
    alpha: float = Field(default=-1.4, ge=-10, le=10)
    """The log hazard ratio at mark 0."""
    beta: float = Field(default=1.6, ge=-10, le=10)
    """Its rise from mark 0 to mark 1, or to 10 for counts, beyond which it stays. 0 means no sieve effect."""
    event_rate: float = Field(default=0.028, ge=1e-6, le=100)
    """Failures a year among controls aged 36 with a risk score of 2."""
    years: float = Field(default=3, ge=0.01, le=100)
    """The length of follow-up."""
    censoring: float = Field(default=0.15, ge=0, le=0.999)
    """The share who would drop out before its end if nobody failed."""
    marks: MarkShape = "uniform"
    """Among controls. skewed: median 0.26. long_tailed: lognormal, median 0.2. counted: mean 4.5. capped: 30% at 1."""
    drift: float = Field(default=0, ge=-0.99, le=0.99)
    """The correlation of time with the normal score of a control's mark. Positive if later strains lie further off."""
    waning: float = Field(default=0, ge=0, le=1)
    """The share of the log hazard ratio that is lost, steadily, by the end of follow-up. 1 leaves no efficacy then."""
    visits: int = Field(default=0, ge=0, le=10_000)
    """If positive, failures are seen only at the next of this many evenly spaced visits."""
    missing_control: float = Field(default=0, ge=0, le=0.95)
    """About the share of the controls' failures whose mark is missing. With any missing, the analysis uses ipw."""
    missing_treated: float = Field(default=0, ge=0, le=0.95)
    """The same among the treated."""
    auxiliary_correlation: float = Field(default=0.8, ge=-0.99, le=0.99)
    """That of a column named auxiliary, which every failure has, with the normal score of a control's mark."""
    auxiliary_effect: float = Field(default=1, ge=-5, le=5)
    """The rise in the log odds that a mark is missing, for a standard deviation of the auxiliary."""

    def generate(self, rng: np.random.Generator, subjects: int) -> Columns:
        treated = rng.permutation(subjects) < round(subjects * self._treated_share)
        age, risk_score = np.round(18 + 44 * rng.beta(2.2, 3, subjects)), rng.binomial(7, 0.3, subjects)
        rates = self.event_rate * np.exp(-0.02 * (age - 36) + 0.35 * (risk_score - 2))
        # When each would fail as a control, and when each drops out, in shares of follow-up.
        untreated = rng.exponential(size=subjects) / (rates * self.years)
        end = np.minimum(rng.exponential(size=subjects) / max(-np.log1p(-self.censoring), 1e-12), 1)
        failure, mark = self._failures(rng, treated, untreated)
        if self.visits:
            failure, end = np.ceil(failure * self.visits) / self.visits, np.floor(end * self.visits) / self.visits
        columns = trial_columns(treated, self.years * failure, self.years * end, mark)
        columns |= {"age": age, "risk_score": risk_score}
        return self._with_marks_missing(rng, columns) if self._loses_marks else columns

    @property
    def _loses_marks(self) -> bool:
        return bool(self.missing_control or self.missing_treated)

    def auxiliary_signal(self, marks: Floats) -> Floats:
        """What the auxiliary measures, with noise."""
        return STRAINS[self.marks].score_of(marks)

    def _with_marks_missing(self, rng: np.random.Generator, columns: Columns) -> Columns:
        mark, rho = columns["mark"], self.auxiliary_correlation
        auxiliary = rho * self.auxiliary_signal(mark) + np.sqrt(1 - rho**2) * rng.standard_normal(len(mark))
        shares = np.where(columns["treatment"], self.missing_treated, self.missing_control)
        lost = rng.random(len(mark)) < special.expit(self._log_odds_missing(shares, auxiliary))
        return columns | {"mark": np.where(lost, np.nan, mark), "auxiliary": auxiliary}

    def _log_odds_missing(self, shares: Floats, auxiliary: Floats) -> Floats:
        """The intercepts are stretched, so that the shares hold on average over a standard normal auxiliary."""
        stretch = np.sqrt(1 + np.pi / 8 * self.auxiliary_effect**2)
        return np.asarray(special.logit(shares) * stretch + self.auxiliary_effect * auxiliary)

    def _failures(self, rng: np.random.Generator, treated: Bools, untreated: Floats) -> tuple[Floats, Floats]:
        """Each subject's time and mark. The time is when the integral of the hazard ratio reaches `untreated`."""
        if (self.marks, self.drift, self.waning) == ("uniform", 0, 0):
            slopes = np.where(treated, self.beta, 0.0)
            return untreated / (np.exp(self.alpha * treated) * special.exprel(slopes)), tilted_marks(rng, slopes)
        edges, integral, mixes = _treated_hazards(self)
        failure = np.where(treated, np.interp(untreated, integral, edges, right=2), untreated)
        period, quantile = np.minimum(np.floor(failure * _PERIODS), _PERIODS - 1), rng.random(len(treated))
        # The periods' distribution functions are laid end to end, so that one interpolation inverts them all.
        tilted = np.interp(period + quantile, mixes, np.linspace(0, _PERIODS, len(mixes))) - period
        return failure, self.circulating(np.where(treated, tilted, quantile), (period + 0.5) / _PERIODS)

    def circulating(self, quantile: Floats, when: Floats) -> Floats:
        """The mark at this quantile of the strains about, when this share of follow-up has passed."""
        scores = special.ndtri(np.clip(quantile, 1e-12, 1 - 1e-12)) * np.sqrt(1 - self.drift**2)
        return STRAINS[self.marks].mark_at(scores + self.drift * np.sqrt(12) * (when - 0.5))

    def log_ratio(self, marks: Floats) -> Floats:
        """At the start of follow-up."""
        return self.alpha + self.beta * np.minimum(marks / STRAINS[self.marks].far, 1)

    def options(self) -> dict[str, Any]:
        weights = {"missing_marks": "ipw", "auxiliaries": ["auxiliary"]} if self._loses_marks else {}
        bounds = super().options() if STRAINS[self.marks].bounded else {}
        return {**bounds, "covariates": ["age", "risk_score"], **weights}

    def cumulative_efficacy(self, marks: Floats) -> Floats:
        far = STRAINS[self.marks].far
        beyond = -np.expm1(self.alpha + self.beta) * np.maximum(marks - far, 0)
        return np.asarray(far * log_linear_efficacy(self.alpha, self.beta, np.minimum(marks / far, 1)) + beyond)

    def coverage(self, result: Any) -> dict[str, bool]:
        """Also of the limits for VE at the ends of `test_range`, and nearest the median mark.

        A sieve model has no band, and is judged at the marks' 10th, 50th and 90th percentiles. If efficacy wanes
        there is no one true curve, and nothing is judged.
        """
        if self.waning:
            return {}
        if result.analysis == "sieve-model":
            covered, places = (
                {},
                np.array([r.value if r.mark == "mark" else np.inf for r in result.tables.efficacy], float),
            )
            wanted = result.settings.percentiles.get("mark", [])[::2]
        else:
            covered, places = super().coverage(result), np.array([row.mark for row in result.tables.efficacy])
            low, high = result.settings.test_range
            wanted = [low, np.median([row.mark for row in result.tables.failures]), high]
        for name, mark in zip(("ve_low_mark", "ve_median_mark", "ve_high_mark"), wanted, strict=False):
            row = result.tables.efficacy[at := np.abs(places - mark).argmin()]
            if row.ve_lower is not None:
                covered[name] = bool(row.ve_lower <= -np.expm1(self.log_ratio(places[at])) <= row.ve_upper)
        return covered


@lru_cache(maxsize=4)
def _treated_hazards(trial: VaccineTrial) -> tuple[Floats, Floats, Floats]:
    """The periods' edges, the integral of the hazard ratio up to each, and the treated failures' mix of strains."""
    when, quantile = (np.arange(_PERIODS)[:, np.newaxis] + 0.5) / _PERIODS, (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    ratios = np.exp(trial.log_ratio(trial.circulating(quantile, when)) * (1 - trial.waning * when))
    integral = np.append(0, np.cumsum(ratios.mean(axis=1))) / _PERIODS
    mixes = np.append(0, np.cumsum(ratios / ratios.sum(axis=1, keepdims=True)))
    return np.linspace(0, 1, _PERIODS + 1), integral, mixes
