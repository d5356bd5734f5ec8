"""Each group's logistic model of which failures have a mark, and the rows that describe those models."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from marksurv.analyses.common.missingness.strata import GroupedFailures, StratumTerms
from marksurv.analyses.common.rows import Row, tidy
from marksurv.errors import Notice, listing, set_to
from marksurv.samples.naming import ColumnNames
from marksurv.samples.selection import Selection
from marksurv.samples.terms.covariates import Covariate
from marksurv.samples.terms.effects import Effect, Term, glossary_of, main_effect
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.missingness import weights
from marksurv.stats.missingness.weights import FEWEST_MODELLED, LEAST_PROBABILITY, Absence
from marksurv.stats.p_values import POOR_FIT

EXTREME_PROBABILITY = 0.02
NO_WEIGHTS: Row = dict.fromkeys(("lowest_probability", "lowest_weight", "highest_weight"))
_STRATA_MODELS = ((True, 0.25), (False, 0.25), (False, 4.0), (False, 64.0))
"""Whether large strata have intercepts, and the ridge on the summaries. Among few failures the strata's terms can
leave some with no chance of a mark, and the next model is then tried."""


@dataclass(frozen=True)
class AbsencePredictors:
    """The times, the covariates and the auxiliaries, with a row for each of some failures."""

    terms: list[Term]
    values: Floats
    numeric: Ints
    """The positions of the auxiliaries that are numbers."""
    clocks: int
    """How many of the first columns are times."""

    @classmethod
    def of(
        cls, times: Mapping[str, Floats], covariates: Sequence[Effect], auxiliaries: Sequence[Covariate], rows: Ints
    ) -> "AbsencePredictors":
        """`times` has the time since entry, as "time", and the time on any other clock."""
        among, first = np.isin(np.arange(len(times["time"])), rows), len(times) + len(Terms(covariates))
        clocks = (main_effect(Variable(name, values)) for name, values in times.items())
        effects = (main_effect(Variable.among(column, among)) for column in auxiliaries)
        terms = Terms([*clocks, *covariates, *effects])
        numeric = [at for at, term in enumerate(terms) if at >= first and term.reference is None]
        return cls(list(terms), np.ascontiguousarray(terms.values(rows).T), np.array(numeric, np.int64), len(times))


@dataclass(frozen=True)
class GroupModel:
    """Arrays have a row for each of one group's failures."""

    name: str
    quoted: str
    rows: Ints
    """Those of the sample."""
    marked: Bools
    terms: list[Term]
    predictors: Floats
    summaries: Floats
    """Of small strata. Their coefficients are shrunk."""
    absence: Absence
    misfit: float
    """The p-value of the check of the model."""

    def hopeless(self, selection: Selection, what: str) -> str | None:
        """The start of a refusal, if some failures had no chance of `what`, so that none can stand in for them."""
        if not (found := self.absence.probability < LEAST_PROBABILITY).any():
            return None
        blamed = list(compress(self.terms, np.isnan(self.absence.coefficients[1:])))
        return (
            f"the failures in {selection.name_rows_at(self.rows[found])} had no chance of {what}, "
            f"judging by {listing(term.name for term in blamed or self.terms)}, so no other failure can stand in for "
            "them. Use fewer auxiliaries or covariates, or merge rare levels"
        )


def fit_groups(failures: GroupedFailures, predictors: AbsencePredictors, strata: StratumTerms) -> list[GroupModel]:
    """A group that has any failures has some with a mark."""
    models = []
    for group, (name, rows) in enumerate(zip(failures.names, strata.members, strict=True)):
        known = failures.marked[rows]
        for intercepts, ridge in _STRATA_MODELS:
            own_terms, indicators, summaries = strata.in_group(group, intercepts=intercepts)
            own = np.hstack((predictors.values[rows], indicators))
            absence = weights.fit_absence(known, own, summaries, ridge)
            if (absence.probability >= LEAST_PROBABILITY).all() or not own_terms:
                break
        curved = np.append(np.arange(predictors.clocks), predictors.numeric)
        misfit = weights.absence_misfit(known, absence.probability, own, curved)
        quoted, terms = failures.quote(name), predictors.terms + own_terms
        models.append(GroupModel(name, quoted, failures.rows[rows], known, terms, own, summaries, absence, misfit))
    return models


def coefficient_rows(models: Sequence[GroupModel], names: ColumnNames) -> list[Row]:
    """For the table `absence`."""
    rows = []
    for model in models:
        if missing := np.count_nonzero(~model.marked):
            fit, size = model.absence, None if missing >= FEWEST_MODELLED else 1
            terms = np.array(["intercept", *(term.name for term in model.terms)][:size], object)
            names.glossary |= glossary_of(model.terms)
            rows += tidy(arm=model.name, term=terms, estimate=fit.coefficients[:size], se=fit.errors[:size])
    return rows


def weight_ranges(model: GroupModel, own_weights: Floats) -> Row:
    """The fields of a MissingMarkRow that need a model. `own_weights` are those of its marked failures."""
    if len(own_weights) == 0:
        return NO_WEIGHTS
    found = model.absence.probability.min(), own_weights.min(), own_weights.max()
    return dict(zip(NO_WEIGHTS, map(float, found), strict=True))


def about_the_models(
    models: Sequence[GroupModel], rows: Sequence[Row], what: str, *, can_augment: bool = False
) -> Iterator[Notice]:
    """`rows` are the groups' MissingMarkRows."""
    advice = "set missing_marks to 'aipw', which allows for that in part; or " if can_augment else ""
    if poor := [model.quoted for model in models if model.misfit < POOR_FIT]:
        yield Notice(
            "absence_model_misfit",
            f"In {listing(poor, quote=str)}, the log odds that a {what} is known do not seem linear in time and the "
            "numeric auxiliaries, so the weights may leave the estimates biased, in either direction. To mend it, "
            f"{advice}add their squares, or columns that group them, to auxiliaries.",
            remedies=set_to("missing_marks", "aipw") if can_augment else (),
        )
    for model, row in zip(models, rows, strict=True):
        if (probability := row["lowest_probability"]) is not None and probability < EXTREME_PROBABILITY:
            yield Notice(
                "extreme_weights",
                f"In {model.quoted}, some failures had a fitted probability of only {probability:.1g} of a known "
                f"{what}, and weights reach {row['highest_weight']:.3g}. Few of those with one are like them, so "
                "estimates may be biased and confidence intervals too narrow. Check the auxiliaries for outliers.",
            )
