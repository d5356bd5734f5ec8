"""Warnings about follow-up, schedules and values that the areas' limits and tests do not suit."""

from collections.abc import Iterator

from scipy import special

from marksurv.analyses.common.rows import Row
from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.analyses.longitudinal_auc.processes import Processes
from marksurv.errors import Notice, counted
from marksurv.stats.longitudinal_auc.dropout import dropout_z
from marksurv.stats.longitudinal_auc.schedules import schedules_differ
from marksurv.stats.p_values import POOR_FIT

_FEW_SUBJECTS = 10
_MOST_SKEW = 0.5
"""Of a group's mean area. Normal values seldom reach it, and lognormal ones in a dozen subjects often do."""


def about_the_visits(design: VisitSample) -> list[Notice]:
    visits, options, notices = design.visits, design.options, []
    followed = visits.follow_up > design.start
    if unused := int((~followed).sum()):
        message = f"Follow-up ends by the interval's start for {counted(unused, 'subject')}, who add no area."
        notices.append(Notice("not_followed", message))
    if late := int((visits.time[visits.firsts] > design.start).sum()):
        zero = options.start_value == "zero" and not options.change_from_baseline
        message = (
            f"There is no visit at or before the interval's start for {counted(late, 'subject')}, "
            f"so {'0' if zero else 'the first later value'} stands for the value there."
        )
        notices.append(Notice("start_value_assumed", message))
    if design.followed_at_end < _FEW_SUBJECTS:
        message = (
            f"A group has only {design.followed_at_end} subjects at the interval's end, so confidence intervals and "
            "tests rely on the values being nearly normal. An earlier end may help."
        )
        notices.append(Notice("few_subjects", message))
    if any(schedules_differ(visits.of_pair(*pair), design.start, design.end) for pair in design.pairs):
        message = (
            "The groups are not seen on the same schedule. Areas depend on when values are measured, so they can "
            "differ though the mean curves do not. Keep the visits that the groups share."
        )
        notices.append(Notice("different_schedules", message))
    return notices


def about_dropout(design: VisitSample) -> Iterator[Notice]:
    deviates = {label: dropout_z(design.visits, at, design.start, design.end) for at, label in enumerate(design.labels)}
    tests = ", and the groups can seem to differ when they do not" * bool(design.pairs)
    for sign, those, bias in ((-1, "lower", "high"), (1, "higher", "low")):
        if labels := [label for label, z in deviates.items() if 2 * special.ndtr(-sign * z) < POOR_FIT]:
            yield Notice(
                "dropout_depends_on_values",
                f"In {design.measures.quote_groups(*labels)}, subjects with {those} values tend to leave. A mean area "
                f"is of those who stay, so it is too {bias} for the group as a whole{tests}. Set interval to end "
                "before many have left, or use a mixed model, which allows for such drop-out.",
            )


def about_skew(design: VisitSample, processes: Processes) -> Iterator[Notice]:
    means = (curve.process.means[curve.number] for curve in processes.groups)
    groups = zip(design.labels, means, design.visits.sizes, strict=True)
    if skewed := [label for label, mean, size in groups if abs(mean.skewness) > _MOST_SKEW * size**0.5]:
        is_corrected = design.options.calibration == "small_sample"
        done = "They were corrected for skewness, but may" if is_corrected else "They may"
        yield Notice(
            "skewed_values",
            f"The areas of {design.measures.quote_groups(*skewed)} are very skewed for so few subjects, which makes a "
            f"group's own confidence intervals and band unreliable. {done} still miss on the side of the long tail. "
            "Consider the values' logarithm.",
        )


def about_the_tests(design: VisitSample, tests: list[Row]) -> Iterator[Notice]:
    if any(test["statistic"] is None for test in tests):
        yield Notice(
            "no_variance",
            "The subjects of a group all have the same area, so some tests have no variance and are left out. "
            f"Check column {design.measures.value.quoted}, and that the interval holds visits after its start.",
        )
