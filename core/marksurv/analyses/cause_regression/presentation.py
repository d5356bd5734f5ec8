"""A regression on causes in words and tables: the hazard ratios, and which question they answer."""

from marksurv.analyses.cause_regression.result import CauseRegressionResult, HazardRatioRow
from marksurv.errors import counted
from marksurv.reports import numbers
from marksurv.reports.document import Grid, Presentation
from marksurv.reports.text import quoted, series

TEST_NAMES = {"covariate_wald": "Effect of a covariate", "proportional_hazards": "Proportional hazards"}
RATIO_NAMES = {"fine_gray": "subdistribution hazard ratio", "cause_specific": "cause-specific hazard ratio"}
_MEANINGS = {
    "fine_gray": "A ratio above 1 means a higher chance of having failed from that cause by any time. It need not mean "
    "that the covariate speeds that cause, since sparing subjects the others does the same.",
    "cause_specific": "A ratio above 1 means a higher rate of that cause among those who have not yet failed. It "
    "need not mean a higher chance of failing from it, which depends on the other causes too.",
}
_MOST_CAUSES, _MOST_TERMS, _MOST_PROFILES = 2, 3, 4


def _ratio(row: HazardRatioRow, confidence: float | None = None) -> str:
    return numbers.ratio((row.estimate, row.lower, row.upper), confidence)


def _about_a_cause(result: CauseRegressionResult, cause: str) -> str:
    settings, rows = result.settings, [row for row in result.tables.coefficients if row.cause == cause]
    parts = [
        (_ratio(row, settings.confidence) if row.estimate is not None else "unknown")
        + (
            f" for each unit of {quoted(row.term)}"
            if row.reference is None
            else f" for {quoted(row.term)} against {quoted(row.reference)}"
        )
        + (f" ({numbers.p_equals(row.p_value)})" if row.p_value is not None else "")
        for row in rows[:_MOST_TERMS]
    ]
    if all(row.estimate is None for row in rows):
        return f"For {quoted(cause)}, no ratio could be estimated."
    rest = f", adjusted for {counted(len(rows) - _MOST_TERMS, 'other term')}" * (len(rows) > _MOST_TERMS)
    return f"For {quoted(cause)}, the {RATIO_NAMES[settings.method]} is {series(parts)}{rest}."


def profile_names(result: CauseRegressionResult) -> list[str]:
    """Each by the values that tell it from the others. One alone has all its values."""
    profiles = result.settings.predict or [{}]
    differing = [name for name in profiles[0] if len({each[name] for each in profiles}) > 1] or list(profiles[0])
    return [numbers.setting({name: each[name] for name in differing}) for each in profiles]


def _about_predictions(result: CauseRegressionResult, cause: str) -> str:
    """At the last of the times that has any."""
    rows = [row for row in result.tables.predictions if row.cause == cause and row.estimate is not None]
    if not rows:
        return f"The incidence of {quoted(cause)} could not be predicted."
    time, names = max(row.time for row in rows), profile_names(result)
    confidence = result.settings.confidence
    parts = [
        f"{numbers.percent((row.estimate, row.lower, row.upper), 1, confidence)} at {names[row.profile - 1]}"
        for row in rows
        if row.time == time
    ]
    rest = f"; the table has {len(parts) - _MOST_PROFILES:,} more" * (len(parts) > _MOST_PROFILES)
    listed = "; ".join(parts[:_MOST_PROFILES])
    return f"By time {numbers.exact(time)}, the predicted incidence of {quoted(cause)} is {listed}{rest}."


def findings(result: CauseRegressionResult) -> list[str]:
    """The commonest causes and the first terms are quoted, and never those with the smallest p-values."""
    causes = [row.cause for row in sorted(result.tables.causes, key=lambda row: -row.events)]
    found = [_about_a_cause(result, cause) for cause in causes[:_MOST_CAUSES]]
    rest = f" These are the commonest of {len(causes):,} causes; the tables have the rest." * (
        len(causes) > _MOST_CAUSES
    )
    found.append(_MEANINGS[result.settings.method] + rest)
    if result.settings.predict:
        found.append(" ".join(_about_predictions(result, cause) for cause in causes[:_MOST_CAUSES]))
    return found


def _predictions(result: CauseRegressionResult, limits: str) -> Grid:
    cells = [
        [str(row.profile), row.cause, numbers.exact(row.time), numbers.percent((row.estimate, row.lower, row.upper), 1)]
        for row in result.tables.predictions
        if row.time or row.estimate
    ]
    profiles = enumerate(result.settings.predict or (), 1)
    note = " ".join(f"Profile {number} has {numbers.setting(profile)}." for number, profile in profiles)
    headers = ["Profile", "Cause", result.settings.time or "Days", f"Incidence {limits}"]
    return Grid("Predicted cumulative incidence", headers, cells, (0, 1), note)


def present(result: CauseRegressionResult) -> Presentation:
    settings, summary, limits = result.settings, result.summary, f"({numbers.ci(result.settings.confidence)})"
    cells = [
        [row.cause, row.term, row.reference or "per unit", _ratio(row), numbers.p_value(row.p_value)]
        for row in result.tables.coefficients
    ]
    note = f"Failures: {', '.join(f'{row.events:,} from {quoted(row.cause)}' for row in result.tables.causes)}."
    headers = ["Cause", "Term", "Against", f"Ratio {limits}", "p-value"]
    return Presentation(
        title="Fine–Gray regression" if settings.method == "fine_gray" else "Cause-specific Cox regression",
        counts=f"{counted(summary.subjects, 'subject')}, {counted(summary.events, 'failure')}",
        main_table=Grid(f"{RATIO_NAMES[settings.method].capitalize()}s", headers, cells, (0, 1, 2), note),
        other_tables=[_predictions(result, limits)] if result.tables.predictions else [],
    )
