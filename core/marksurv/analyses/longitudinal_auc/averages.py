"""The average value over the interval, in two ways: of those followed to its end, and of each subject's own."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from marksurv.analyses.common.rows import Row, add_holm, tidy
from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.errors import Notice
from marksurv.stats.longitudinal_auc.means import Estimates
from marksurv.stats.longitudinal_auc.subject_averages import SubjectAreas, mean_of
from marksurv.stats.p_values import POOR_FIT, normal_multiple


def student_test(difference: Estimates) -> Row:
    """Two-sided, at one time. The p-value has the variance and the degrees of freedom of the limits."""
    if difference.variance[0] == 0:
        return {"statistic": None, "p_value": None}
    tail = special.stdtr(difference.degrees[0], -abs(difference.estimate[0]) / np.sqrt(difference.corrected[0]))
    return {"statistic": float(difference.estimate[0] / difference.se[0]), "p_value": float(2 * tail)}


class Averages:
    def __init__(self, design: VisitSample) -> None:
        self._design, visits = design, design.visits
        length = np.clip(visits.follow_up, design.start, design.end) - design.start
        self._areas = SubjectAreas.of(design.lines_of(visits, "equal"), length)
        self._members = [(visits.group == group) & (length > 0) for group in range(len(design.labels))]
        self._means = [mean_of(self._areas.average[own]) for own in self._members]

    def subjects(self) -> list[Row]:
        design, areas = self._design, self._areas
        return tidy(
            group=np.array(design.labels, object)[design.visits.group],
            subject=np.array(design.measures.subject.values.levels, object),
            visits=design.visits.count(design.inside),
            followed=areas.length,
            area=areas.area,
            average=areas.average,
        )

    def rows(self, curves: list[Row], differences: list[Row]) -> list[Row]:
        """From the rows of the tables of areas."""
        design, found = self._design, []
        ends = {(row["group"], row.get("versus")): row for row in curves + differences if row["time"] == design.end}
        for (group, versus), row in ends.items():
            subjects = sum(ends[label, None]["followed"] for label in (group, versus) if label is not None)
            areas = np.array([row[name] for name in ("estimate", "se", "lower", "upper")], float)
            numbers = dict(zip(("estimate", "se", "lower", "upper"), areas / (design.end - design.start), strict=True))
            found += tidy(method="followed_to_end", group=group, versus=versus, subjects=subjects, **numbers)
        sizes, z = [int(own.sum()) for own in self._members], normal_multiple(design.options.confidence)
        labels: list[Sequence[str | None]] = [[label, None] for label in design.labels]
        means = [*zip(labels, sizes, self._means, strict=True)]
        means += [
            (design.names_of((a, b)), sizes[a] + sizes[b], self._means[a] - self._means[b]) for a, b in design.pairs
        ]
        for (first, second), size, mean in means:
            lower, upper = mean.limits(z, np.zeros((2, 1)))
            numbers = {"estimate": mean.estimate, "se": mean.se, "lower": lower, "upper": upper}
            found += tidy(method="per_subject", group=first, versus=second, subjects=size, **numbers)
        return found

    def tests(self, what: str) -> list[Row]:
        tests = [
            {"name": "subject_average", "groups": (names := self._design.names_of((a, b)))}
            | student_test(self._means[a] - self._means[b])
            | {"null": f"The subjects' own time-averaged {what} has the same mean in {names[0]!r} and {names[1]!r}."}
            | {"alternative": "It is higher in one."}
            for a, b in self._design.pairs
        ]
        add_holm(tests)
        return tests

    def warnings(self) -> Iterator[Notice]:
        design, lengths = self._design, [mean_of(self._areas.length[own]) for own in self._members]
        for a, b in design.pairs:
            p_value = student_test(lengths[a] - lengths[b])["p_value"]
            if p_value is not None and p_value * len(design.pairs) < POOR_FIT:
                pair = design.names_of((a, b) if lengths[a].estimate < lengths[b].estimate else (b, a))
                shorter, longer = map(design.measures.quote_groups, pair)
                yield Notice(
                    "follow_up_differs",
                    f"Subjects in {shorter} leave sooner than those in {longer}. Their own "
                    "averages then cover earlier times, so if values change with time, subject_average can find a "
                    "difference where the mean curves have none. Set interval to end before many have left.",
                )
                return
