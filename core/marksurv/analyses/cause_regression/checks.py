"""Checks of a regression's assumptions that give a warning and no test: on censoring, linearity and late entry."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from marksurv.analyses.cause_regression.design import CauseSample
from marksurv.analyses.cause_regression.model import CauseModel
from marksurv.analyses.common.late_entry import about_a_sparse_start
from marksurv.errors import Notice
from marksurv.stats.arrays import Floats
from marksurv.stats.censoring import censoring_scores
from marksurv.stats.cox.fit import CoxFit
from marksurv.stats.p_values import POOR_FIT, chi_square


def _stand_out(columns: list[str], scores: Floats, covariance: Floats, level: float) -> list[str]:
    """The columns whose terms' score test is below the level, by Bonferroni's rule. `columns` has each term's."""
    names, terms = list(dict.fromkeys(columns)), np.array(columns, object)
    tests = (chi_square(scores[terms == name], covariance[terms == name][:, terms == name]) for name in names)
    return [name for name, test in zip(names, tests, strict=True) if test and test.p_value < level / len(names)]


def about_censoring(model: CauseModel) -> Iterator[Notice]:
    """Fine and Gray's weights are for those who fail from a competing cause, so without one censoring is harmless."""
    design = model.sample
    if not design.is_fine_gray or np.count_nonzero(design.events) < 2:
        return
    order = np.argsort(design.censoring_group, kind="stable") if design.censoring_levels > 1 else slice(None)
    scores = censoring_scores(
        design.stop[order], design.cause[order] < 0, design.censoring_group[order], model.x_without_outliers[order]
    )
    if found := _stand_out([term.effect for term in design.terms], *scores, POOR_FIT):
        yield Notice(
            "censoring_differs",
            f"Censoring depends on {design.selection.names.quoted(*found)}, which the Fine–Gray model assumes it "
            "does not. Ratios are then biased: downwards for those who are censored sooner, and their tests reject "
            "too often. Set censoring_groups to one column, which may have to combine those or cut a number into a "
            "few groups; or use the method cause_specific.",
        )


def bends_of(design: CauseSample) -> dict[str, Floats]:
    """For each effect that is one slope, a standardised term that lets the slope change at its median."""
    found, effects = {}, design.terms.effects
    splined = [effect.variables[0] for effect in effects if effect.function == "spline"]
    for effect in (each for each in effects if len(each.variables) == 1):
        (variable,) = effect.variables
        if variable.labels is None and variable not in splined:
            values = np.asarray(effect.evaluate(variable.values[design.order])[0], np.float64)
            low, middle, high = values.min(), np.median(values), values.max()
            if low < middle < high and ((low < values) & (values < high)).any():
                below = np.minimum(values - middle, 0)
                found[effect.name] = (below - below.mean()) / below.std()
    return found


def about_linearity(model: CauseModel, fits: dict[int, CoxFit]) -> Iterator[Notice]:
    if not (bends := bends_of(design := model.sample)):
        return
    names, terms = list(bends), model.in_every_period(np.column_stack(list(bends.values())))
    for label, code in design.causes.items():
        if (fit := fits.get(code)) is None or fit.unknown.any():
            continue
        if found := _stand_out(names, *fit.added_scores(terms), POOR_FIT / len(design.causes)):
            yield Notice(
                "not_linear",
                f"For {design.cause_column.quote(label)}, the log hazard does not seem linear in "
                f"{design.selection.names.quoted(*found)}. Its hazard ratio for each unit is then an average, too "
                "high over some values and too low over others, and predictions may be off. In covariates, give it "
                "as spline(column), or as log(column).",
            )


def about_late_entry(design: CauseSample) -> Iterator[Notice]:
    """Ratios do not mind a small early risk set, but predictions add up the baseline hazard from its start."""
    if design.reader.start is None or not design.profiles:
        return
    strata = {}
    for stratum in set(design.profile_strata):
        rows = design.stratum == stratum
        label = design.strata.label_at(int(np.argmax(design.strata.codes == stratum)))
        entries = np.maximum(design.start[rows], design.options.landmark or 0)
        strata[label] = entries, design.stop[rows], design.cause[rows] >= 0
    yield from about_a_sparse_start(strata, partial(design.selection.names.quoted, of=design.strata.name))
