"""The parts of a model: each turns one or two columns into one or several terms."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from marksurv.samples.name_parts import NamePart, effect_name, held_at, term_name
from marksurv.samples.naming import Glossary
from marksurv.samples.terms.functions import natural_spline
from marksurv.samples.terms.grammar import FUNCTIONS, Factor
from marksurv.samples.terms.variables import Variable
from marksurv.stats.arrays import Bools, Floats


@dataclass(frozen=True)
class Term:
    """One column of the model matrix, which gets one coefficient."""

    name: str
    parts: tuple[NamePart, ...]
    """One, or two for a product."""
    reference: str | None = None
    """The level that an indicator is compared with."""
    per: float | None = None
    """The step in a number that the coefficient is for, if one was asked for."""
    held: tuple[NamePart, ...] = ()
    """If its effect is also in products: the values of their other factors at which it alone is the effect."""
    levels: tuple[tuple[Variable, int], ...] = ()
    """The term is 0 unless each of these variables is at this level."""
    spline: str | None = None
    """The spline whose basis it is part of. Such a coefficient means nothing by itself, and is never shown."""
    is_curved: bool = False
    """Whether it is a part of that basis other than the straight line."""

    @classmethod
    def of(cls, column: str, level: str | None = None, **fields: Any) -> "Term":
        return cls(term_name(parts := (NamePart(column, level),)), parts, **fields)

    @property
    def effect(self) -> str:
        """The name of the effect that it is part of."""
        return effect_name(self.parts)

    @property
    def given(self) -> str | None:
        return held_at(self.held)

    @property
    def is_product(self) -> bool:
        return len(self.parts) > 1


def glossary_of(terms: Iterable[Term]) -> Glossary:
    """The parts of their names, of their effects' names, and of where they hold."""
    found: Glossary = {}
    for term in terms:
        found[term.effect] = [NamePart(part.column) for part in term.parts]
        found |= {} if term.spline else {term.name: list(term.parts)}
        found[term.given or ""] = list(term.held)
    return {name: parts for name, parts in found.items() if parts not in ([], [NamePart(name)])}


@dataclass(frozen=True)
class Effect:
    """Terms that enter a model and are tested together, such as the indicators of one column's levels."""

    name: str
    terms: Sequence[Term]
    variables: Sequence[Variable]
    evaluate: Callable[..., Sequence[Floats | Bools]]
    """From an array of values for each of the variables to an array for each of the terms."""
    origin: NamePart | None = None
    """Where all its terms are 0."""
    function: str | None = None


def main_effect(variable: Variable, levels: Sequence[int] | None = None, per: float | None = None) -> Effect:
    """A slope; or indicators of the `levels`, by default all, of which the first is the reference."""
    name = variable.name
    if variable.labels is None:
        origin = NamePart(name, str(variable.shown(0)))
        return Effect(name, [Term.of(name, per=per)], [variable], lambda values: [values / (per or 1)], origin)
    labels = variable.labels.levels
    reference, *others = levels or range(len(labels))
    terms = [Term.of(name, labels[at], reference=labels[reference], levels=((variable, at),)) for at in others]
    return Effect(
        name, terms, [variable], lambda codes: [codes == at for at in others], NamePart(name, labels[reference])
    )


def function_effect(variable: Variable, factor: Factor, per: float | None = None) -> Effect:
    name = factor.name
    if factor.function == "spline":
        parts = (NamePart(name),)
        terms = [Term(f"{name}[{at + 1}]", parts, spline=name, is_curved=at > 0) for at in range(factor.degrees)]
        basis = natural_spline(factor, variable.distribution())
        return Effect(name, terms, [variable], basis, NamePart(variable.name), factor.function)
    function, terms = FUNCTIONS[factor.function or ""], [Term.of(name, per=per)]
    return Effect(
        name, terms, [variable], lambda values: [function(values) / (per or 1)], NamePart(name, "0"), factor.function
    )


def product(first: Effect, second: Effect) -> Effect:
    """Of two effects that each have one variable."""
    terms = [
        Term(
            f"{one.name}:{other.name}",
            one.parts + other.parts,
            per=one.per or other.per,
            levels=one.levels + other.levels,
            spline=one.spline or other.spline,
            is_curved=one.is_curved or other.is_curved,
        )
        for one in first.terms
        for other in second.terms
    ]

    def evaluate(these: Floats, those: Floats) -> list[Floats | Bools]:
        others = second.evaluate(those)
        return [one * other for one in first.evaluate(these) for other in others]

    return Effect(f"{first.name}:{second.name}", terms, [*first.variables, *second.variables], evaluate)


def given(effect: Effect, partners: Sequence[Effect]) -> Effect:
    """Note on its terms where they hold, since the effect is also in products with these partners."""
    held = tuple(partner.origin for partner in partners if partner.origin)
    return replace(effect, terms=[replace(term, held=held) for term in effect.terms])
