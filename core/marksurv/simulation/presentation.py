"""A study in words and tables: how often each test rejected and each band covered."""

from marksurv.analyses.common.display import presenter
from marksurv.errors import counted
from marksurv.registry import ANALYSES
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import series
from marksurv.simulation.result import RateRow, StudyResult
from marksurv.stats.p_values import binomial_limits

TEST_NAMES: dict[str, str] = {}
"""A study tests nothing itself."""
_MOST_QUOTED = 2
_BAND_NAMES = {
    "band": "Band for cumulative efficacy",
    "grid_band": "Band for cumulative efficacy, at eight marks",
    "ve_low_mark": "Limits for efficacy at a low mark",
    "ve_median_mark": "Limits for efficacy at the median mark",
    "ve_high_mark": "Limits for efficacy at a high mark",
    "ve_with": "Limits for efficacy with a mismatch at the sieve site",
    "ve_without": "Limits for efficacy without one",
    "sieve_site": "The sieve site survives adjustment",
    "false_site": "Some other site does",
    "equal_precision": "Equal-precision band",
    "hall_wellner": "Hall–Wellner band",
    "conditional": "Band for the conditional probability",
    "difference": "Band for the difference",
    "first_band": "Band for the first group",
    "second_band": "Band for the second group",
    "difference_band": "Band for the difference",
}


def in_words(result: StudyResult, row: RateRow) -> str:
    """The name of a test, with any cause or groups that follow it, or of a band."""
    names = _BAND_NAMES | dict(presenter(ANALYSES[str(result.settings.analysis)].result_model).TEST_NAMES)
    name, space, scope = row.name.partition(" ")
    return names.get(name, name.replace("_", " ").capitalize()) + space + scope


def _rate(row: RateRow, decimals: int = 0) -> str:
    if row.rate is None:
        return numbers.ABSENT
    return numbers.percent((row.rate, *binomial_limits(round(row.rate * row.analysed), row.analysed, 0.95)), decimals)


def findings(result: StudyResult) -> list[str]:
    tables, settings, found = result.tables, result.settings, []
    rated = [row for row in tables.rejections if row.rate is not None]
    for name in list(dict.fromkeys(row.name for row in [row for row in rated if row.primary] or rated))[:_MOST_QUOTED]:
        rows = [row for row in rated if row.name == name]
        quoted = rows if len(rows) <= 3 else [rows[0], rows[-1]]
        rates = series([f"{_rate(row)} with {counted(row.subjects, 'subject')}" for row in quoted])
        found.append(
            f'At the {numbers.level(settings.level)} level, the test "{in_words(result, rows[0])}" rejects in this '
            f"share of simulated data sets, with its 95% CI: {rates}."
        )
    if covering := [row for row in tables.coverage if row.rate is not None]:
        least = min(covering, key=lambda row: row.rate or 0)
        found.append(
            f'The lowest coverage is {_rate(least)}, for "{in_words(result, least)}" with '
            f"{counted(least.subjects, 'subject')}."
        )
    if refused := result.summary.not_analysed:
        found.append(f"{counted(refused, 'data set')} could not be analysed, and the rates are among the rest.")
    return found or ["No simulated data set gave a p-value or a band."]


def _rates(result: StudyResult, title: str, what: str, rows: list[RateRow]) -> Grid:
    order = {name: at for at, name in enumerate(dict.fromkeys(row.name for row in rows))}
    cells = [
        [in_words(result, row) + " (primary)" * row.primary, f"{row.subjects:,}", _rate(row, 1), f"{row.analysed:,}"]
        for row in sorted(rows, key=lambda row: (not row.primary, order[row.name]))
    ]
    return Grid(title, [what, "Subjects", "Rate (95% CI)", "Data sets"], cells)


def present(result: StudyResult) -> Presentation:
    tables = result.tables
    rejections = _rates(result, "How often each test rejects", "Test", tables.rejections)
    coverage = _rates(result, "How often each band covers the truth", "Band", tables.coverage)
    notes = [[row.kind.capitalize(), f"{row.subjects:,}", f"{row.replicates:,}", row.message] for row in tables.notes]
    headers = ["Kind", "Subjects", "Data sets", "Its first message"]
    return Presentation(
        title="Simulation study",
        counts=f"{counted(result.summary.data_sets, 'simulated data set')} from the model {result.settings.model.name}",
        main_table=rejections if tables.rejections else coverage,
        other_tables=[*[coverage] * bool(tables.rejections), Grid("Warnings and refusals", headers, notes, (0, 3))],
    )
