"""Each subject's own area over its own follow-up, and the groups' means of the time-averaged values that those give."""

from dataclasses import dataclass

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.longitudinal_auc.lines import Lines
from marksurv.stats.longitudinal_auc.means import Estimates


@dataclass(frozen=True)
class SubjectAreas:
    """Arrays have a value for each subject."""

    length: Floats
    """The time for which it is followed within the interval."""
    area: Floats

    @classmethod
    def of(cls, lines: Lines, length: Floats) -> "SubjectAreas":
        """The area is that of (2.1) when the subject leaves, or the interval ends."""
        followed = np.flatnonzero(lines.terms[:, 0] > 0)
        last = followed[np.append(np.diff(lines.subject[followed]) > 0, True)]
        subject, (intercept, slope), area = lines.subject[last], lines.terms[last, 2:].T, np.zeros(len(length))
        area[subject] = intercept + (slope + lines.centres[lines.group[last]]) * length[subject]
        return cls(length, area)

    @property
    def average(self) -> Floats:
        """NaN for a subject who is not followed past the interval's start."""
        return self.area / np.where(self.length > 0, self.length, np.nan)


def mean_of(values: Floats) -> Estimates:
    """With Student's degrees of freedom, so that the difference of two is Welch's. There are at least two values."""
    variance = values.var(ddof=1, keepdims=True) / len(values) * (np.ptp(values) > 1e-12 * np.abs(values).max())
    return Estimates(values.mean(keepdims=True), variance, variance, np.array([len(values) - 1.0]))
