"""A regression on causes in words and tables: the hazard ratios, and which question they answer."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

from marksurv.analyses.cause_regression import factors
from marksurv.analyses.cause_regression.factors import is_cox, period_of, ratio_name, value_of
from marksurv.analyses.cause_regression.result import CauseRegressionResult, SubgroupRatioRow
from marksurv.analyses.common.naming import Names
from marksurv.analyses.common.presentation import Headline, Headlines, Presentation, TestName
from marksurv.analyses.common.quantities import Place, Quantity
from marksurv.analyses.common.rates import table_of_rates
from marksurv.analyses.common.subgroup_findings import interaction_claim
from marksurv.reports import numbers
from marksurv.reports.document.tables import (
    BLANK,
    ESTIMATE,
    ReportTable,
    Subheading,
    TableColumn,
    TableRow,
    names,
    p_values,
    times,
)
from marksurv.reports.numbers import limits_of
from marksurv.reports.text import (
    Claim,
    Explanation,
    Phrase,
    clauses,
    evidence,
    how_many,
    sentences,
    series,
    subjects_and_failures,
)
from marksurv.samples.naming import capitalised

TEST_NAMES = {
    "covariate_wald": TestName("Effect of a covariate"),
    "univariable_wald": TestName("Effect of a covariate alone"),
    "proportional_hazards": TestName("Proportional hazards"),
    "nonlinearity": TestName("Nonlinearity"),
    "same_ratio_in_periods": TestName("The same ratio in each period"),
    "interaction": TestName("Interaction with the treatment"),
}
TABLES = dict.fromkeys(factors.NAMES, "") | {"univariable": "univariable", "splines": "", "rates": "treatment"}
TABLES |= {"subgroups": "subgroups", "predictions": "predict"}
CURVES = ("curves",)
FIGURES = {"forest": "", "subgroups": "subgroups", "splines": "", "predictions": "predict"}
_MEANINGS = {
    "fine_gray": "A ratio above 1 means a higher cumulative incidence of that cause. It need not mean a "
    "higher cause-specific hazard, since preventing the competing causes has the same effect.",
    "cause_specific": "A ratio above 1 means a higher hazard of that cause among those who have not yet failed. "
    "It need not mean a higher cumulative incidence, which depends on the other causes too.",
}
_OF_COX = "With one cause, this is Cox's model. A ratio above 1 means a higher hazard, and so earlier failures."
_MOST_CAUSES, _MOST_TERMS, _MOST_PROFILES = 2, 3, 4


def _about_a_cause(result: CauseRegressionResult, cause: str, lead: str) -> str:
    settings, words = result.settings, Names(result)
    rows = [row for row in result.tables.coefficients if row.cause == cause]
    outcome = words.of_cause(cause) if len(result.tables.causes) > 1 else factors.outcome_of(result)
    if rows and all(row.estimate is None for row in rows):
        return f"No hazard ratio could be estimated for {outcome}."
    parts = []
    for at, row in enumerate([row for row in rows if not row.is_product][:_MOST_TERMS]):
        tested = "" if row.p_value is None else numbers.p_equals(row.p_value)
        ratio = numbers.ratio(limits_of(row), numbers.said_once(settings.confidence, at), tested)
        where = clauses(words.given(row.given), period_of(row, result))
        compared = row.within_a_sentence(words) + (f" ({where})" if where else "")
        parts.append(f"{'unknown' if row.estimate is None else ratio} {compared}")
    kind = f"{'adjusted ' if len(settings.covariates) > 1 else ''}{ratio_name(result)}"
    rest = f" The model had {how_many(len(rows) - len(parts), 'other term')}." if len(rows) > len(parts) else ""
    found = capitalised(f"{lead}the {kind} for {outcome} was {series(parts)}.{rest}") if parts else ""
    claims = list(_claims(result, cause))[: 2 * _MOST_TERMS]
    tested = evidence(claims, settings.confidence) if claims else ""
    return sentences(found, tested) if parts else sentences(tested, _about_a_spline(result, cause, outcome))


def _about_a_spline(result: CauseRegressionResult, cause: str, outcome: str) -> str:
    """Of the first one, when the model has nothing else to quote."""
    rows = [row for row in result.tables.splines if row.cause == cause and row.percentile in (10, 90)][:2]
    words = Names(result)
    parts = [
        f"{numbers.ratio(limits_of(row), numbers.said_once(result.settings.confidence, at))} at {value_of(row, words)}"
        for at, row in enumerate(rows)
    ]
    if not rows:
        return f"The table has each {ratio_name(result)} for {outcome}."
    lead = f"against the median of {words.within(rows[0].column)}, the {ratio_name(result)} for {outcome}"
    return capitalised(f"{words.among}{lead} was {clauses(series(parts), words.given(rows[0].given))}.")


def _claims(result: CauseRegressionResult, cause: str) -> Iterator[Claim]:
    tests, settings, words = [test for test in result.tests if test.cause == cause], result.settings, Names(result)
    interactions = [test for test in tests if test.name == "interaction"]
    subject = words.within(settings.treatment or "")
    yield from interaction_claim(f"the effect of {subject}", interactions, words, settings.confidence)
    matters = {test.covariate: test.p_value for test in tests if test.name == "covariate_wald"}
    for test in sorted(tests, key=lambda test: test.name != "nonlinearity"):
        named = words.within(test.covariate or "")
        if test.name == "nonlinearity":
            yield Claim(f"{named} was associated with the hazard", matters[test.covariate])
            yield Claim(f"the effect of {named} was not linear", test.p_value)
        elif test.name == "same_ratio_in_periods":
            yield Claim(f"the hazard ratio of {named} differed between its periods", test.p_value)
        elif test.name == "covariate_wald" and test.is_product:
            both = [words.within(part.column) for part in words.parts(test.covariate or "")]
            yield Claim(f"{series(both)} interacted", test.p_value)


def compared_in_subgroups(result: CauseRegressionResult) -> str:
    """As in "Experimental vs Standard"."""
    first, words = result.tables.subgroups[0], Names(result)
    if first.reference is None:
        return first.within_a_sentence(words)
    return " vs ".join(_arms(result))


def _arms(result: CauseRegressionResult) -> tuple[str, str]:
    first, words = result.tables.subgroups[0], Names(result)
    is_one = all(row.term == first.term for row in result.tables.subgroups)
    return words.arm(first.level_in(words)[1] or first.term) if is_one else "Each arm", words.arm(first.reference or "")


def _subgroup_cells(row: SubgroupRatioRow) -> list[object]:
    if row.subjects_treated is None:
        return [(row.events, row.subjects), BLANK, limits_of(row)]
    return [(row.events_treated, row.subjects_treated), (row.events_control, row.subjects_control), limits_of(row)]


def table_of_subgroups(result: CauseRegressionResult) -> ReportTable:
    every, words, rows = result.tables.subgroups, Names(result), list[TableRow]()
    if not every:
        return ReportTable("Subgroups", [], [])
    tests = {(test.cause, test.covariate): test for test in result.tests if test.name == "interaction"}
    is_one_term = all(row.term == every[0].term for row in every)
    for cause in dict.fromkeys(row.cause for row in every):
        rows += [Subheading(words.cause(cause), is_outer=True)] if len(result.tables.causes) > 1 else []
        overall = [row for row in result.tables.coefficients if (row.cause, row.term) == (cause, every[0].term)]
        references = [
            row
            for row in result.tables.references
            if (row.cause, row.covariate, row.is_univariable) == (cause, result.settings.treatment, False)
        ]
        for row in overall[:1] if is_one_term else ():
            counts = [(row.events, row.subjects)] if row.events is not None else []
            counts += [(each.events, each.subjects) for each in references if each.events is not None]
            rows.append(["All subjects", *[*counts, BLANK, BLANK][:2], limits_of(row)])
        for by, own in groupby((row for row in every if row.cause == cause), lambda row: row.by):
            test = tests[cause, by]
            rows.append(
                Subheading(
                    words.heading(by), [*[BLANK] * 3, test.p_value, BLANK if test.p_holm is None else test.p_holm]
                )
            )
            for each in own:
                column, level = each.level_in(words)
                term = "" if is_one_term else f": {words.row(column, level or each.term)}"
                rows.append([words.row(by, each.level) + term, *_subgroup_cells(each)])
    counted = (
        [f"{arm}: {words.events.lower()}/n" for arm in _arms(result)]
        if every[0].reference
        else [f"{words.events}/n", ""]
    )
    columns = [
        names("subgroup", "Subgroup"),
        *(TableColumn(key, label, numbers.out_of) for key, label in zip(("treated", "control"), counted, strict=True)),
        TableColumn(ESTIMATE, capitalised(ratio_name(result)), numbers.ratio, confidence=result.settings.confidence),
        *(p_values("interaction", "Interaction"), p_values("p_holm", "Adjusted")),
    ]
    title = Phrase(
        "Effect of ", words.within(result.settings.treatment or ""), " on ", factors.outcome_of(result), ", by subgroup"
    )
    is_adjusted = any(test.p_holm for test in tests.values())
    note = sentences(
        f"Ratios are {'for ' if every[0].reference else ''}{compared_in_subgroups(result)}.",
        "Adjustment is by Holm's method, for the number of factors." if is_adjusted else "",
    )
    return ReportTable(title, columns, rows, note, names=("subgroups",))


def _splines(result: CauseRegressionResult) -> ReportTable:
    words, rows = Names(result), list[TableRow]()
    shown = [row for row in result.tables.splines if row.percentile]
    for (cause, column, given), own in groupby(shown, lambda row: (row.cause, row.column, row.given)):
        lead = f"{words.cause(cause)}: " if len(result.tables.causes) > 1 else ""
        rows.append(Subheading(lead + clauses(words.column(column), words.given(given))))
        rows += [
            [value_of(row, words), "Reference" if row.estimate == 0 and not row.se else limits_of(row)] for row in own
        ]
    ratios = TableColumn(
        ESTIMATE, capitalised(ratio_name(result)), numbers.ratio, confidence=result.settings.confidence
    )
    note = "At the 10th, 25th, 50th, 75th and 90th percentiles."
    return ReportTable("Splines, against the median", [names("at", ""), ratios], rows, note, names=("splines",))


def profile_names(result: CauseRegressionResult) -> list[str]:
    """Each by the values that tell it from the others. One alone has all its values."""
    profiles = result.settings.predict or [{}]
    differing = [name for name in profiles[0] if len({each[name] for each in profiles}) > 1] or list(profiles[0])
    return [Names(result).conditions({name: each[name] for name in differing}) for each in profiles]


def _about_predictions(result: CauseRegressionResult, cause: str) -> str:
    """At the last of the times that has any."""
    rows = [row for row in result.tables.predictions if row.cause == cause and row.estimate is not None]
    words = Names(result)
    if not rows:
        return f"The incidence of {words.of_cause(cause)} could not be predicted."
    time, names = max(row.time for row in rows), profile_names(result)
    parts = []
    for at, row in enumerate(row for row in rows if row.time == time):
        found = numbers.percent(limits_of(row), 1, numbers.said_once(result.settings.confidence, at))
        parts.append(f"{found} with {names[row.profile - 1]}")
    rest = f"; the table has {numbers.count(len(parts) - _MOST_PROFILES)} more" if len(parts) > _MOST_PROFILES else ""
    listed = "; ".join(parts[:_MOST_PROFILES])
    return f"The predicted incidence of {words.of_cause(cause)} at {words.time(time)} was {listed}{rest}."


def findings(result: CauseRegressionResult) -> list[str]:
    """The commonest causes and the first terms are quoted, and never those with the smallest p-values."""
    causes = [row.cause for row in sorted(result.tables.causes, key=lambda row: -row.events)]
    found = [_about_a_cause(result, cause, Names(result).among) for cause in causes[:_MOST_CAUSES]]
    rest = (
        f"These are the commonest of {len(causes):,} causes; the tables have the rest." if causes[_MOST_CAUSES:] else ""
    )
    found.append(Explanation(sentences(_OF_COX if is_cox(result) else _MEANINGS[result.settings.method], rest)))
    if result.settings.predict:
        found.append(" ".join(_about_predictions(result, cause) for cause in causes[:_MOST_CAUSES]))
    return found


def _predictions(result: CauseRegressionResult) -> ReportTable:
    settings, words, rows = result.settings, Names(result), list[TableRow]()
    shown = [row for row in result.tables.predictions if row.time > (settings.landmark or 0) or row.estimate]
    for profile, own in groupby(sorted(shown, key=lambda row: row.profile), lambda row: row.profile):
        rows.append(Subheading(capitalised(words.conditions((settings.predict or [])[profile - 1]))))
        rows += [[words.cause(row.cause), row.time, limits_of(row)] for row in own]
    show = partial(numbers.percent, decimals=1, unit="")
    risks = TableColumn("incidence", "Incidence", show, unit="%", confidence=settings.confidence)
    columns = [names("cause", ""), times(words.time_axis), risks]
    return ReportTable("Predicted cumulative incidence", columns, rows, names=("predictions",))


def _headlines(result: CauseRegressionResult) -> Headlines:
    events, words, rows = {row.cause: (row.events,) for row in result.tables.causes}, Names(result), []
    lead = {cause: words.cause(cause) if len(events) > 1 else "" for cause in events}
    for row in result.tables.coefficients:
        term: str = clauses(lead[row.cause], factors.term_with_period(row, result))
        rows.append(Headline(term, events[row.cause] if row.events is None else (row.events,), limits_of(row)))
    for at in result.tables.splines:
        if at.percentile in (10, 90):
            term = Phrase(words.column(at.column), f": {value_of(at, words)} vs the median")
            rows.append(Headline(clauses(lead[at.cause], term, words.given(at.given)), events[at.cause], limits_of(at)))
    return Headlines(ratio_name(result).capitalize(), "ratio", "Events", rows)


def quantities(result: CauseRegressionResult) -> Iterator[Quantity]:
    words, name = Names(result), factors.RATIO_NAMES[result.settings.method].capitalize()
    kind = "subdistribution_hazard_ratio" if result.settings.method == "fine_gray" else "hazard_ratio"
    causes = [row.cause for row in result.tables.causes]
    lead = {
        cause: ", ".join([ratio_name(result).capitalize(), *([words.cause(cause)] if causes[1:] else [])])
        for cause in causes
    }
    for row in result.tables.coefficients:
        term = f"{row.term} vs {row.reference}" if row.reference else f"{row.term}, per {row.step}"
        term += f", where {row.given}" if row.given else ""
        term += f", from {numbers.setting(row.period_start)} to {numbers.setting(row.period_end)}" if row.period else ""
        keys = row.model_dump(
            include={"cause", "term", "reference", "per", "period", "period_start"}, exclude_none=True
        )
        label: str = clauses(lead[row.cause], row.in_words(words), period_of(row, result))
        place = Place(row.given, words.given(row.given)) if row.given else None
        yield Quantity(kind, keys, label, "ratio", limits_of(row), place, (name, f"{row.cause}: {term}"))
    for at in (at for at in result.tables.splines if at.percentile in (10, 90)):
        term = f"{at.column} = {at.date or numbers.setting(at.value)} vs its median"
        term += f", where {at.given}" if at.given else ""
        keys = at.model_dump(include={"cause", "column", "percentile", "given"}, exclude_none=True)
        label = f"{lead[at.cause]}, {words.column(at.column)}: {at.percentile}th percentile vs the median"
        place = Place(at.date or at.value, clauses(f"at {value_of(at, words)}", words.given(at.given)))
        yield Quantity(kind, keys, label, "ratio", limits_of(at), place, (name, f"{at.cause}: {term}"))


def present(result: CauseRegressionResult) -> Presentation:
    settings, summary, tables = result.settings, result.summary, factors.tables_of_factors(result)
    title = "Fine–Gray regression" if settings.method == "fine_gray" else "Cause-specific Cox regression"
    return Presentation(
        title="Cox regression" if is_cox(result) else title,
        counts=subjects_and_failures(summary.subjects, summary.events),
        tables=[*tables, table_of_rates(result)],
        asked_tables=[table_of_subgroups(result), _splines(result), _predictions(result)],
        asked_plots=["subgroups", "splines", "predictions"],
        stands_beside=len(tables) == 1,
        headlines=_headlines(result),
    )
