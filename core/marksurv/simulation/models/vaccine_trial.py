"""A vaccine trial as it really is: few failures, awkward marks, strains that drift and efficacy that wanes."""

from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy import special

from marksurv.simulation.model import Columns
from marksurv.simulation.models.efficacy import AT_PERCENTILES, Coefficient, Efficacy, shares_by_arm
from marksurv.simulation.models.rare_failures import PilotMarks, RareFailures
from marksurv.simulation.models.sieve_trials import TwoArms, log_linear_efficacy, tilted_marks
from marksurv.simulation.models.strains import STRAINS, MarkShape, Strains, pilot_strains
from marksurv.stats.arrays import Bools, Floats


class VaccineTrial(RareFailures, TwoArms):
    """A trial with rare failures, in which age and a risk score also affect the hazard."""

    also_suits = ("sieve-model",)
    needs_tables = ("failures",)

    name: Literal["vaccine-trial"] = "vaccine-trial"
    efficacy_low: Efficacy | None = Field(default=None, title="Efficacy against near strains (usually the higher)")
    """Efficacy at the 10th percentile of the controls' marks, such as 0.7. Give both efficacies, or neither."""
    efficacy_high: Efficacy | None = Field(default=None, title="Efficacy against distant strains")
    """Efficacy at their 90th percentile. The two take the place of alpha and beta."""
    alpha: Coefficient = -1.4
    """The log hazard ratio at mark 0, or at a pilot's lowest mark."""
    beta: Coefficient = 1.6
    """Its linear rise by mark 1, by 10 for counts, or by a pilot's highest mark, beyond which it stays level. 0 means
    no sieve effect."""
    marks: MarkShape = "uniform"
    """The marks' distribution among controls. skewed: median 0.26. long_tailed: lognormal, median 0.2. counted:
    mismatches, mean 4.5. capped: 30% at an assay's limit of 1. pilot: that of pilot_marks."""
    pilot_marks: PilotMarks | None = None
    """The marks of untreated failures in an earlier study, in any units. The controls' marks are drawn from them."""
    missing_control: float = Field(default=0, ge=0, le=0.95)
    """About the share of the controls' failures whose mark is missing. With any missing, the analysis uses ipw."""
    missing_treated: float = Field(default=0, ge=0, le=0.95)
    """About the share of the treated failures whose mark is missing."""
    auxiliary_correlation: float = Field(default=0.8, ge=-0.99, le=0.99)
    """The correlation of a column named auxiliary, which every failure has, with the normal score of the mark."""
    auxiliary_effect: float = Field(default=1, ge=-5, le=5)
    """The rise in the log odds that a mark is missing, for a standard deviation of the auxiliary."""

    def use_pilot(self) -> None:
        if self.pilot_marks:
            self._derive("pilot_marks", marks="pilot")
        elif self.marks == "pilot":
            raise ValueError("marks is pilot, so give pilot_marks")

    @property
    def _strains(self) -> Strains:
        return pilot_strains(self.pilot_marks) if self.pilot_marks else STRAINS[self.marks]

    def low_and_high(self) -> tuple[float, float]:
        low, high = self._strains.rise(self.mark_at(special.ndtri([0.1, 0.9]))).tolist()
        return low, high

    def assumptions(self) -> str:
        shape = f"{self.marks.replace('_', '-')} marks"
        missing = f"no mark for {shares_by_arm(self.missing_control, self.missing_treated)}"
        return self._assuming(
            self.efficacy_in_words(*AT_PERCENTILES),
            f"marks like the {len(self.pilot_marks):,} of a pilot study" if self.pilot_marks else shape,
            missing if self._loses_marks else "",
        )

    def generate(self, rng: np.random.Generator, subjects: int) -> Columns:
        columns = super().generate(rng, subjects)
        return self._with_marks_missing(rng, columns) if self._loses_marks else columns

    @property
    def _loses_marks(self) -> bool:
        return bool(self.missing_control or self.missing_treated)

    def auxiliary_signal(self, marks: Floats) -> Floats:
        """What the auxiliary measures, with noise."""
        return self._strains.score_of(marks)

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
        if (self.marks, self.drift, self.waning) == ("uniform", 0, 0):
            slopes = np.where(treated, self.beta, 0.0)
            return untreated / (np.exp(self.alpha * treated) * special.exprel(slopes)), tilted_marks(rng, slopes)
        return super()._failures(rng, treated, untreated)

    def mark_at(self, scores: Floats) -> Floats:
        return self._strains.mark_at(scores)

    def log_ratio(self, marks: Floats) -> Floats:
        return self.alpha + self.beta * self._strains.rise(marks)

    def options(self) -> dict[str, Any]:
        weights = {"missing_marks": "ipw", "auxiliaries": ["auxiliary"]} if self._loses_marks else {}
        bounds = super().options() if self._strains.bounded else {}
        return {**bounds, "covariates": ["age", "risk_score"], **weights}

    def cumulative_efficacy(self, marks: Floats) -> Floats:
        """From the lowest mark."""
        marks, far = marks - self._strains.near, self._strains.far - self._strains.near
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
            covered = {}
            places = np.array([r.value if r.mark == "mark" else np.inf for r in result.tables.efficacy], float)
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
