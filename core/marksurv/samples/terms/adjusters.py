"""The columns that a regression adjusts for, and the effects that a request makes of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from marksurv.errors import listing, refusal
from marksurv.samples.selection import Column, LabelColumn, NumberColumn, Selection
from marksurv.samples.terms.covariates import MOST_CELLS, MOST_TERMS, Covariate, check_levels, read_covariates
from marksurv.samples.terms.effects import Effect, function_effect, given, glossary_of, main_effect, product
from marksurv.samples.terms.functions import knots_of, refuse_outside_domain
from marksurv.samples.terms.grammar import FUNCTIONS, Entry, Factor, parse_entry, parse_factor, written
from marksurv.samples.terms.model import Terms
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Bools, Ints
from marksurv.tables.columns.cells import Code


class ModelRequest(Protocol):
    @property
    def covariates(self) -> Sequence[str] | None: ...
    @property
    def categorical(self) -> Sequence[str] | None: ...
    @property
    def strata(self) -> Sequence[str] | None: ...
    @property
    def reference_levels(self) -> Mapping[str, Code] | None: ...
    @property
    def per(self) -> Mapping[str, float] | None: ...


@dataclass(frozen=True)
class Adjusters:
    selection: Selection
    entries: Sequence[Entry]
    """Those of `covariates`, but for products with the treatment."""
    modifiers: Sequence[Factor]
    """The other factors of those products. A categorical one is a stratum, and any other is among the entries too."""
    covariates: Sequence[Covariate]
    """The columns in the entries."""
    strata: Sequence[LabelColumn]
    declared: Sequence[str]
    """The request's `categorical`, as the table spells them."""
    references: Mapping[str, Code]
    steps: Mapping[str, float]
    """The request's `per`, by the name of a column or of a function of one."""
    written: Sequence[str]
    """Every entry, with its columns as the table spells them."""
    frequencies: Ints | None = None
    """How many subjects each row stands for, if not one."""

    @classmethod
    def read(
        cls, selection: Selection, request: ModelRequest, others: Sequence[str] = (), treatment: str | None = None
    ) -> Self:
        """`others` are further columns that `categorical` may list. A trial's `treatment` may be in products."""
        declared = [selection.series("categorical", name).name for name in request.categorical or ()]
        parsed = [parse_entry(selection, text) for text in request.covariates or ()]
        modifiers = [entry[entry[0].column == treatment] for entry in parsed if _is_product_with(treatment, entry)]
        strata_names = set(map(selection.find, request.strata or ()))
        entries = []
        for entry in parsed:
            if _is_product_with(treatment, entry):
                entry = (entry[entry[0].column == treatment],)
            if not (entry[0] in modifiers and len(entry) == 1 and entry[0].name in strata_names):
                entries.append(entry)
        factors = [factor for entry in entries for factor in entry]
        names = list(dict.fromkeys(factor.column for factor in factors))
        slopes = {factor.column for factor in factors if not factor.function}
        columns = read_covariates(selection, "covariates", names, declared, slopes=slopes)
        for factor in dict.fromkeys(factor for factor in factors if factor.function):
            _check_function(columns[names.index(factor.column)], factor)
        if strays := [name for name in declared if name not in (*names, *map(selection.find, others))]:
            message = f"categorical lists {listing(strays)}, which covariates does not. Add it there."
            selection.fail(message, "categorical")
        strata = [selection.labels("strata", name) for name in request.strata or ()]
        # A level with an efficacy of its own may meet strains of its own too, so it needs a baseline of its own.
        in_products = {factor.column for entry in entries if len(entry) == 2 for factor in entry}
        for column in list(columns):
            if isinstance(column, LabelColumn) and Factor(column.name) in modifiers and column.name not in in_products:
                entries = [entry for entry in entries if entry != (Factor(column.name),)]
                columns.remove(column)
                strata.append(column)
        references = {_spelt(selection, name): level for name, level in (request.reference_levels or {}).items()}
        return cls(
            selection=selection,
            entries=entries,
            modifiers=list(dict.fromkeys(modifiers)),
            covariates=columns,
            strata=strata,
            declared=declared,
            references=references,
            steps={_spelt(selection, name): step for name, step in (request.per or {}).items()},
            written=list(map(written, parsed)),
        )

    @cached_property
    def variables(self) -> dict[str, Variable]:
        columns = (*self.strata, *self.covariates)
        return {column.name: replace(Variable.of(column), frequencies=self.frequencies) for column in columns}

    def check_all_apply(self, marks: Sequence[Variable] = ()) -> None:
        """Every reference level and step must be for something that has one: a covariate, or one of these marks."""
        factors = [*(factor for entry in self.entries for factor in entry), *self.modifiers]
        effects = {factor.name: self.variables[factor.column] for factor in factors if factor.function != "spline"}
        effects |= {mark.name: mark for mark in marks}
        labelled = [name for name, variable in effects.items() if variable.labels]
        numeric = [name for name in effects if name not in labelled]
        hint = "A column of numbers needs categorical too."
        _refuse_strays("reference_levels", self.references, labelled, "categorical", hint)
        _refuse_strays("per", self.steps, numeric, "numeric", "A spline has no ratio for a step.")

    def effect_of(self, variable: Variable, fitted: Sequence[int] | None = None) -> Effect:
        """With the reference level or the step that was asked for. `fitted` are its levels, if some are not fitted."""
        if variable.labels is None:
            return main_effect(variable, per=self.steps.get(variable.name))
        levels = list(fitted or range(len(variable.labels.levels)))
        if variable.name in self.references:
            first = int(variable.value_of(self.references[variable.name], "reference_levels"))
            if first not in levels:
                message = f"reference_levels: nobody with {variable.shown(first)!r} in {variable.name!r} fails."
                raise refusal(f"{message} Choose another level.", field="reference_levels", column=variable.name)
            levels.sort(key=lambda level: level != first)
        return main_effect(variable, levels)

    def factor_effect(self, factor: Factor, levels: Mapping[str, list[int]]) -> Effect:
        variable = self.variables[factor.column]
        if factor.function == "spline":
            self._note_knots(factor, variable)
        if factor.function:
            return function_effect(variable, factor, self.steps.get(factor.name))
        return self.effect_of(variable, levels.get(factor.column))

    def _note_knots(self, factor: Factor, variable: Variable) -> None:
        knots, are_moved = knots_of(factor, variable.distribution())
        if are_moved:
            listed = ", ".join(f"{knot:.6g}" for knot in knots)
            self.selection.warn(
                "knots_moved",
                f"So many rows share a value of {self.selection.names.quoted(factor.column)} that the knots of "
                f"{factor.name} were placed at quantiles of its distinct values: {listed}.",
            )

    def terms(
        self, failed: Bools, leading: Sequence[Effect] = (), levels: Mapping[str, list[int]] | None = None
    ) -> Terms:
        """After any `leading` effects. `levels` has those to fit, for columns of which some are not."""
        for column in self.covariates:
            if isinstance(column, LabelColumn):
                check_levels(column, failed)
        factors = dict.fromkeys(factor for entry in self.entries for factor in entry)
        mains = {factor: self.factor_effect(factor, levels or {}) for factor in factors}
        effects: dict[frozenset[Factor], Effect] = {}
        for entry in self.entries:
            for factor in entry:
                partners = dict.fromkeys(
                    other for each in self.entries if factor in each for other in each if other != factor
                )
                effects.setdefault(frozenset([factor]), given(mains[factor], [mains[other] for other in partners]))
            if len(entry) == 2 and frozenset(entry) not in effects:
                effects[frozenset(entry)] = product(mains[entry[0]], mains[entry[1]])
        terms = Terms([*leading, *effects.values()], (self.variables[column.name] for column in self.strata))
        check_term_count(len(terms), len(failed))
        self.selection.names.glossary |= glossary_of(terms)
        return terms

    def as_read(self, others: Sequence[Column] = ()) -> dict[str, object]:
        """For a result's settings. `others` may be categorical too."""
        categorical = [column.name for column in (*self.covariates, *others) if isinstance(column, LabelColumn)]
        return {
            "covariates": list(self.written) or None,
            "categorical": list(dict.fromkeys([*categorical, *self.declared])) or None,
            "strata": [column.name for column in self.strata] or None,
            "reference_levels": dict(self.references) or None,
            "per": dict(self.steps) or None,
        }


def check_term_count(terms: int, rows: int, field: str = "covariates") -> None:
    if terms > (most := max(1, min(MOST_TERMS, MOST_CELLS // rows))):
        message = f"The model has {terms:,} terms, and these rows allow {most}. Move some covariates to strata."
        raise refusal(message, field=field)


def _refuse_strays(field: str, asked: Iterable[str], known: list[str], kind: str, hint: str) -> None:
    if strays := [name for name in asked if name not in known]:
        choices = f"Use {listing(known)}." if known else "The model has none, so leave it out."
        raise refusal(f"{field}: {listing(strays)} is not a {kind} term of the model. {choices} {hint}", field=field)


def _is_product_with(treatment: str | None, entry: Entry) -> bool:
    return len(entry) == 2 and treatment is not None and Factor(treatment) in entry


def _spelt(selection: Selection, name: str) -> str:
    return factor.name if (factor := parse_factor(name, selection.find)) else name


def _check_function(column: Covariate, factor: Factor) -> None:
    if not isinstance(column, NumberColumn):
        message = f"{factor.name} needs numbers, and column {column.name!r} is categorical. Give the column by itself."
        column.selection.fail(message, "covariates", column.name)
    if factor.function in FUNCTIONS:
        refuse_outside_domain(column, factor, column.raw, np.ones(len(column.raw), bool))
