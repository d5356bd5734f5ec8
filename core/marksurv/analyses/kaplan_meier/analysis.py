"""Runs an analysis of survival: estimates each group's curve, and compares them. It makes no draws."""

from functools import cached_property

from marksurv.analyses.common.base import ClosedFormAnalysis
from marksurv.analyses.common.rows import event_counts
from marksurv.analyses.common.workload import CELL, Workload
from marksurv.analyses.kaplan_meier import tables
from marksurv.analyses.kaplan_meier.comparison import Comparison
from marksurv.analyses.kaplan_meier.design import SurvivalSample
from marksurv.analyses.kaplan_meier.request import KaplanMeierOptions
from marksurv.analyses.kaplan_meier.result import KaplanMeierResult
from marksurv.analyses.kaplan_meier.warnings import about_the_comparison, about_the_curves
from marksurv.examples import Example
from marksurv.stats.arrays import Floats
from marksurv.tables import Table

_MYELOID = {"time": "futime", "event": "death", "group": "trt", "seed": 1}


class KaplanMeier(ClosedFormAnalysis[KaplanMeierOptions, KaplanMeierResult]):
    """Estimate survival by group, and compare the groups.

    Kaplan–Meier curves with medians, median follow-up and restricted means; the logrank test, and Cox's hazard ratios.
    """

    name = "kaplan-meier"
    question = "How long does each group survive?"
    keywords = ("Survival", "Kaplan–Meier", "logrank")
    options_model = KaplanMeierOptions
    result_model = KaplanMeierResult
    examples = (
        Example(
            "Does a new induction lengthen survival, in a simulated leukaemia trial?",
            "myeloid.csv",
            {**_MYELOID, "times": [365, 730]},
        ),
        Example(
            "The same within each sex, with the mean survival over four years",
            "myeloid.csv",
            {**_MYELOID, "strata": ["sex"], "tau": 1461},
        ),
    )

    def __init__(self, table: Table | None, options: KaplanMeierOptions) -> None:
        super().__init__(table, options)
        self.design = SurvivalSample(self.select(), options)

    @cached_property
    def workload(self) -> Workload:
        design = self.design
        rows, groups, is_robust = len(design.group), len(design.labels), design.rows.unit is not None
        points = min(rows + 2 * groups, groups * self.options.max_points)
        return Workload(
            setup=rows * (CELL * (8 + 10 * is_robust) + (groups > 1) * (150 + 60 * groups + 2 * groups**2)),
            draw=0,
            numbers_held=rows * (30 + 25 * is_robust + 6 * groups),
            result_values=10 * points + groups * (7 * len(design.times) + 5 * len(design.levels) + 60),
            numbers_per_draw=0,
            advice="Ask for fewer groups, times or points.",
        )

    def idle_options(self) -> dict[str, str]:
        return {} if self.design.others else dict.fromkeys(("strata", "control"), "there is only one group")

    def finish(self, draws: Floats) -> KaplanMeierResult:
        design = self.design
        by_group = [tables.GroupTables(design, at).rows() for at in range(len(design.labels))]
        rows = {name: [row for each in by_group for row in each[name]] for name in by_group[0]}
        comparison = Comparison(design) if design.others else None
        rows |= {"follow_up": list(tables.follow_up(design)), "rates": tables.rates(design)}
        rows |= {"hazard_ratios": comparison.ratios() if comparison else [], **tables.restricted_means(design)}
        quoted = tables.quoted_time(design, rows["at_times"])
        return self.result(
            summary=event_counts(len(design.group), int(design.rows.failed.sum()), self.excluded),
            tests=comparison.tests if comparison else [],
            tables=rows,
            settings=design.settings() | {"quoted_time": quoted},
            warnings=[
                *about_the_curves(design, rows["at_times"], quoted),
                *(about_the_comparison(comparison, rows["hazard_ratios"], design.quote_groups) if comparison else ()),
            ],
        )
