"""How a result describes the terms of a model, and how those descriptions read."""

from marksurv.analyses.common.rows import Row
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.samples.terms.effects import Term


class DescribedTerm(Record):
    term: str
    reference: str | None = None
    """The level that this term is compared with, unless it is numeric or a product."""
    per: float | None = None
    """The step in a number that the ratio is for, if it is not 1."""
    given: str | None = None
    """For a term that is also in products: the values of their other factors at which this is its ratio."""
    is_product: bool = False
    """If so, this is the factor by which the ratio of one of its parts changes with the other."""

    @property
    def step(self) -> str:
        return "unit" if self.per is None else numbers.exact(self.per)

    @property
    def against(self) -> str:
        """What the ratio compares, for a table."""
        if self.is_product:
            return "ratio of ratios" + (f", per {self.step}" if self.per else "")
        return (self.reference or f"per {self.step}") + (f", where {self.given}" if self.given else "")


class CovarianceRow(Record):
    term: str
    other: str
    value: float | None
    """Of their coefficients. Null if either has no estimate."""


def term_fields(term: Term) -> Row:
    """Those of a DescribedTerm."""
    return {"term": term.name, **{name: getattr(term, name) for name in ("reference", "per", "given", "is_product")}}
