"""What may mislead in survival curves and their comparison."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.common.late_entry import about_a_sparse_start
from marksurv.analyses.common.rows import Row
from marksurv.analyses.kaplan_meier.comparison import Comparison
from marksurv.analyses.kaplan_meier.design import SurvivalSample
from marksurv.analyses.kaplan_meier.tables import FEW_AT_RISK
from marksurv.errors import Notice
from marksurv.reports import numbers
from marksurv.samples.naming import Quote
from marksurv.stats.p_values import POOR_FIT

_FEW_FAILURES = 10


def about_the_curves(design: SurvivalSample, at_times: list[Row], quoted: float | None) -> Iterator[Notice]:
    options, by_label = design.options, dict(zip(design.labels, (each.rows for each in design.curves), strict=True))
    if few := [label for label, rows in by_label.items() if rows.failed.sum() < _FEW_FAILURES]:
        message = f"There are under {_FEW_FAILURES} failures in {design.quote_groups(*few)}"
        yield Notice("few_events", f"{message}, so intervals and p-values are rough.")
    if options.start:
        origin = options.landmark or 0
        spans = {label: (np.maximum(rows.start, origin), rows.stop, rows.failed) for label, rows in by_label.items()}
        yield from about_a_sparse_start(spans, design.quote_groups)
    shown = [
        row for row in at_times if row["time"] > (options.landmark or 0) and (options.times or row["time"] == quoted)
    ]
    known = [row for row in shown if row["estimate"] is not None]
    if sparse := [row for row in known if row["at_risk"] < FEW_AT_RISK]:
        groups, first = dict.fromkeys(row["group"] for row in sparse), min(row["time"] for row in sparse)
        when = numbers.exact(first) + " or later" * any(row["time"] > first for row in sparse)
        yield Notice(
            "few_at_risk",
            f"Under {FEW_AT_RISK} are at risk in {design.quote_groups(*groups)} at {when}. One failure moves the "
            "curve far there, so quote an earlier time, or give the number at risk with it.",
        )
    if len(known) < len(shown):
        yield Notice("past_follow_up", "Some times are past the end of a group's follow-up; estimates there are null.")
    if any(row["estimate"] in (0, 1) for row in known):
        message = (
            "Some estimates are 0 or 1. Their intervals then have no width, which does not mean that they are certain."
        )
        yield Notice("limits_collapsed", message)


def about_the_comparison(comparison: Comparison, ratios: list[Row], quote: Quote) -> Iterator[Notice]:
    if unknown := [row["group"] for row in ratios if row["estimate"] is None]:
        yield Notice(
            "separation",
            f"There is no hazard ratio for {quote(*unknown)}: it or the control has no failure while the other is at "
            "risk. Any logrank test still holds.",
        )
    if (p_value := comparison.tests[1]["p_value"]) is None or p_value >= POOR_FIT:
        return
    early, late = comparison.log_ratios
    remedy = "Compare the curves at given times, or their restricted means, with tau."
    if crossing := [row["group"] for row, crosses in zip(ratios, early * late < 0, strict=True) if crosses]:
        yield Notice(
            "hazards_cross",
            f"The hazards of {quote(*crossing)} and {quote(ratios[0]['versus'])} seem to cross "
            f"({numbers.p_equals(p_value)} for proportional hazards). One hazard ratio then averages benefit with "
            f"harm, and the logrank test may miss a real difference. {remedy}",
        )
    else:
        message = (
            f"The hazards do not seem proportional ({numbers.p_equals(p_value)}), so a hazard ratio is an average."
        )
        yield Notice("not_proportional", f"{message} {remedy}")
