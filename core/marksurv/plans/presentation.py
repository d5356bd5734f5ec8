"""A plan in brief: how much was tested, and what survives."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from marksurv.errors import Notice, counted, listing
from marksurv.plans.contents import HypothesisRow, PlanContents
from marksurv.plans.parts import part_name
from marksurv.reports import numbers
from marksurv.reports.text import rejects, some_of

_MOST_NAMED = 5


def grouped_notices(by_part: Sequence[tuple[str, Iterable[Notice]]], *, name_all: bool = False) -> list[Notice]:
    """Each once, with the parts that have it; unless all do, and need no naming."""
    having: dict[Notice, list[str]] = {}
    for name, notices in by_part:
        for notice in notices:
            having.setdefault(notice, []).append(name)
    return [
        replace(notice, message=f"For {some_of(parts)}: {notice.message}")
        if name_all or len(parts) < len(by_part)
        else notice
        for notice, parts in having.items()
    ]


def _levels(rows: list[HypothesisRow], level: float) -> str:
    """Those at which a family's hypotheses are judged."""
    halved = [row.significance_level not in (None, level) for row in rows]
    if all(halved):
        return f"the one-sided level of {level / 2:g}"
    return f"{level:g}" + (f" ({level / 2:g} for one-sided tests of efficacy)" if any(halved) else "")


def _about_a_family(family: str, rows: list[HypothesisRow], level: float) -> str:
    lead = f"Of the {len(rows):,} hypotheses in family {listing([family])},"
    lead = lead if len(rows) > 1 else f"Of the one hypothesis in family {listing([family])},"
    tested = sorted((row for row in rows if row.p_holm is not None), key=lambda row: row.p_value or 0)
    if not tested:
        return f"{lead} none could be tested."
    sizes = Counter(part_name(row.name, row.each) for row in rows)
    survivors = [
        part_name(row.name, row.each)
        + (f" for {listing([row.about])}" if sizes[part_name(row.name, row.each)] > 1 else "")
        + f", with adjusted {numbers.p_equals(row.p_holm)}"
        for row in tested
        if rejects(row.p_holm, 1 - (row.significance_level or level))
    ]
    found = (
        f"{lead} none is significant after Holm's adjustment at {_levels(rows, level)} (smallest adjusted "
        f"{numbers.p_equals(tested[0].p_holm)})."
    )
    if count := len(survivors):
        listed = "; ".join([*survivors[:_MOST_NAMED], *[f"and {count - _MOST_NAMED:,} more"] * (count > _MOST_NAMED)])
        found = (
            f"{lead} {count:,} {'is' if count == 1 else 'are'} significant after Holm's adjustment at "
            f"{_levels(rows, level)}: {listed}."
        )
    if (discoveries := sum(rejects(row.q_value, 1 - (row.significance_level or level)) for row in tested)) > count:
        found += f" At a false discovery rate of {_levels(rows, level)}, {discoveries:,} would."
    return found


def about_the_families(result: PlanContents) -> list[str]:
    rows = result.tables.hypotheses
    families = {
        family: [row for row in rows if row.family == family] for family in dict.fromkeys(row.family for row in rows)
    }
    return [_about_a_family(family, same, result.settings.level) for family, same in families.items()]


def about_its_size(result: PlanContents) -> str:
    summary, rows, entries = result.summary, result.tables.hypotheses, result.settings.analyses
    found = (
        f"The plan has {len(entries):,} analys{'i' if len(entries) == 1 else 'e'}s, in {counted(summary.parts, 'part')}"
    )
    found += f", of which {summary.failed:,} failed." if summary.failed else "."
    if not rows:
        return f"{found} It has no families, so no p-value is adjusted for the other parts."
    families = len({row.family for row in rows})
    within = "one family" if families == 1 else f"{families:,} families"
    return (
        f"{found} It adjusts {counted(len(rows), 'test')} within {within}. No other p-value is adjusted across parts."
    )


def findings(result: PlanContents, lead: str = "") -> list[str]:
    """`lead` is the first finding of its first part that makes any test."""
    families = about_the_families(result)
    found = [text for text in (lead, *families[:1], " ".join(families[1:]), about_its_size(result)) if text]
    return [f"This is a rehearsal, on shuffled data. {found[0]}", *found[1:]] if result.settings.rehearse else found


def counts_of(result: PlanContents) -> str:
    return f"{counted(result.summary.parts, 'part')}; the plan's digest begins {result.provenance.plan_sha256[:12]}"
