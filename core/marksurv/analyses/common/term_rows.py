"""How a result describes the terms of a model, and how those descriptions read."""

from marksurv.analyses.common.rows import Row
from marksurv.records import Record
from marksurv.reports import numbers
from marksurv.samples.terms.effects import Term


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

    @property
    def against(self) -> str:
        """What the ratio compares, for a table."""
        if self.is_product:
            return "ratio of ratios" + (f", per {self.step}" if self.per else "")
        return (self.reference or f"per {self.step}") + (f", where {self.given}" if self.given else "")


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
