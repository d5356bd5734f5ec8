"""The warning that one arm lacks more marks than the other, for analyses that do not weigh for them."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from marksurv.errors import Notice, Remedies, counted
from marksurv.samples.groups.arms import Arms
from marksurv.stats.arrays import Bools, Ints
from marksurv.stats.missingness.weights import FEWEST_MODELLED
from marksurv.stats.p_values import POOR_FIT, SUGGESTIVE

_WIDE_GAP = 0.2
"""Between the arms' shares of missing marks. With few failures it matters though no test would notice it."""
_LEVEL_IF_WIDE = 0.05


def count_by_stratum(stratum: Ints, arms: Sequence[Bools], lacking: Bools) -> tuple[Ints, Ints]:
    """From a value for each failure to the failures, and those without a mark: a row a stratum and a column an arm."""
    strata = stratum.max(initial=0) + 1
    failures, missing = (
        np.column_stack([np.bincount(stratum[arm & among], minlength=strata) for arm in arms])
        for among in (np.True_, lacking)
    )
    return failures, missing


def _p_within_strata(failures: Ints, missing: Ints) -> float:
    """Of the sum of the strata's chi-squares, which finds differences that cancel over the trial."""
    totals, lacking = failures.sum(axis=1), missing.sum(axis=1)
    variances = failures.prod(axis=1, dtype=float) * lacking * (totals - lacking) / np.maximum(totals**3 - totals**2, 1)
    if (used := variances > 0).sum() < 2:
        return 1.0
    gaps = missing[used, 0] - lacking[used] * failures[used, 0] / totals[used]
    return float(special.chdtrc(used.sum(), np.sum(gaps**2 / variances[used])))


def about_unequal_absence(
    by_stratum: Ints, lacking: Ints, arms: Arms, advice: str, remedies: Remedies = ()
) -> Iterator[Notice]:
    """The counts are those of `count_by_stratum`. A gap that chance often leaves is only a note."""
    failures, missing = by_stratum.sum(axis=0), lacking.sum(axis=0)
    if not (missing.any() and failures.all()):
        return
    pooled, gap = missing.sum() / failures.sum(), abs(np.diff(missing / failures).item())
    p_value = 2 * special.ndtr(-gap / np.sqrt(pooled * (1 - pooled) * np.sum(1 / failures)))
    shares = zip(missing.tolist(), failures.tolist(), arms.quoted, strict=True)
    found = " and ".join(f"{lack:,} of {counted(all_, 'failure')} in {name}" for lack, all_, name in shares)
    is_wide = gap >= _WIDE_GAP and missing.sum() >= FEWEST_MODELLED
    is_clear = p_value < (_LEVEL_IF_WIDE if is_wide else POOR_FIT)
    if not is_clear and _p_within_strata(by_stratum, lacking) < POOR_FIT:
        effect = "Leaving those out makes the arm that lacks more look safer, at the marks that are common there."
        message = f"Marks are missing for {found}, and in some strata one arm lacks more than the other."
        yield Notice("absence_differs_by_arm", f"{message} {effect} {advice}", remedies=remedies)
    elif is_wide or p_value < SUGGESTIVE:
        effect = "Leaving" if is_clear else "Unless that is chance, leaving"
        message = f"Marks are missing for {found}. {effect} those out makes the arm that lacks more look safer"
        yield Notice(
            "absence_differs_by_arm", f"{message}, at every mark. {advice}", "caution" if is_clear else "note", remedies
        )
