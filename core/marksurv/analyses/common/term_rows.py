"""How a result describes the terms of a model, and how those descriptions read."""

from typing import get_args

from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.rows import Row
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.reports.text import Phrase, clauses, sentences
from marksurv.samples.terms.effects import Term
from marksurv.tables.definitions import TimeUnit


class DescribedTerm(Record):
    term: str
    """The term's name, such as age or sex=m."""
    reference: str | None = None
    """The reference level, for a level of a categorical covariate."""
    per: float | None = None
    """The increase in a numeric covariate that the hazard ratio is for, if it is not 1."""
    given: str | None = None
    """For a term that is also in an interaction: the value of the other factor at which this hazard ratio holds."""
    is_product: bool = False
    """Whether the term is an interaction. Its hazard ratio is then a ratio of hazard ratios."""

    @property
    def step(self) -> str:
        return "unit" if self.per is None else numbers.exact(self.per)

    def per_step(self, words: Names) -> str:
        """As in "per 10 years"."""
        if (unit := words.unit(self.term)) and not self.per:
            return f"per {unit.removesuffix('s') if unit in (*get_args(TimeUnit), 'hours', 'points') else unit}"
        return sentences("per", self.step, unit)

    def level_in(self, words: Names) -> tuple[str, str | None]:
        """Its column and its level. A trial's treatment is named for its column alone."""
        (part, *_), is_treatment = words.parts(self.term), self.term == words.arm_column and self.reference is not None
        return part.column, words.arm_codes[0] if is_treatment else part.level

    def in_words(self, words: Names) -> str:
        """As in "Sex: Men vs Women", or "Age, per 10 years"; without its `given`."""
        column, level = self.level_in(words)
        if self.is_product:
            return clauses(words.term(self.term), f"per {self.step}" if self.per else "")
        if self.reference is None:
            return clauses(words.column(column), self.per_step(words))
        if level is None:
            return f"{self.term} vs {self.reference}"
        return Phrase(words.column(column), f": {words.row(column, level)} vs {words.row(column, self.reference)}")

    def within_a_sentence(self, words: Names) -> str:
        """As in "for Men against Women", or "per 10 years of age". It is no product."""
        column, level = self.level_in(words)
        if self.reference is None:
            return f"{self.per_step(words)} of {words.within(column)}"
        if level is None:
            return f"for {self.term} against {self.reference}"
        return f"for {words.group(column, level)} against {words.group(column, self.reference)}"


class CovarianceRow(Record):
    term: str
    """One term."""
    other: str
    """The other term."""
    value: float | None
    """The covariance of their coefficients. Null if either has no estimate."""


def term_fields(term: Term) -> Row:
    """Those of a DescribedTerm."""
    return {"term": term.name, **{name: getattr(term, name) for name in ("reference", "per", "given", "is_product")}}
