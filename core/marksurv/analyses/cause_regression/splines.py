"""Each spline as a curve of the ratio against its covariate's median."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from marksurv.analyses.cause_regression.estimates import CauseEstimates
from marksurv.analyses.cause_regression.model import CauseModel
from marksurv.analyses.common.rows import Row, tidy
from marksurv.reports.numbers import setting
from marksurv.samples.name_parts import NamePart, held_at
from marksurv.samples.terms.effects import Effect

PERCENTILES = (10, 25, 50, 75, 90)
MOST_VALUES, MOST_CURVES = 101, 12


def _settings_of_partners(model: CauseModel, spline: Effect) -> Iterator[tuple[str | None, list[float]]]:
    """A point for each curve, in words too. In a product it has one for each level, or for a number's median."""
    terms, (own,) = model.terms, spline.variables
    partners = [
        other for effect in terms.effects if own in effect.variables for other in effect.variables if other != own
    ]
    partners, typical = list(dict.fromkeys(partners)), terms.typical_point()
    places = [terms.variables.index(partner) for partner in partners]
    choices = [
        range(len(each.labels.levels)) if each.labels else [typical[at]]
        for each, at in zip(partners, places, strict=True)
    ]
    for _, values in zip(range(MOST_CURVES), product(*choices), strict=False):
        point = list(typical)
        for at, value in zip(places, values, strict=True):
            point[at] = value
        held = [NamePart(each.name, setting(each.shown(value))) for each, value in zip(partners, values, strict=True)]
        if given := held_at(held):
            model.sample.selection.names.glossary[given] = held
        yield given, point


def spline_rows(model: CauseModel, estimates: CauseEstimates, cause: str) -> Iterator[Row]:
    terms, positions = model.terms, [each.position for each in model.coefficients]
    for spline in (effect for effect in terms.effects if effect.function == "spline"):
        (variable,) = spline.variables
        low, high, *quoted = np.percentile(variable.distribution(), [1, 99, *PERCENTILES])
        values = np.union1d(np.linspace(low, high, min(MOST_VALUES, model.sample.options.max_points - 5)), quoted)
        percentiles = np.array([dict(zip(quoted, PERCENTILES, strict=True)).get(value) for value in values], object)
        for given, point in _settings_of_partners(model, spline):
            points = np.tile(point, (len(values), 1))
            points[:, terms.variables.index(variable)] = values
            contrasts = (terms.at(points) - terms.at(np.array([point])))[:, positions]
            labels: Row = {"cause": cause, "covariate": spline.name, "column": variable.name, "given": given}
            dates = np.array(list(map(variable.shown, values)), object) if variable.is_date else None
            yield from tidy(**labels, value=values, date=dates, percentile=percentiles, **estimates.ratios(contrasts))
