"""From what became of each part to the plan's result."""

import hashlib
import platform
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from marksurv.analyses.common.results import Result
from marksurv.analyses.common.rows import Row
from marksurv.errors import Notice, cautions_in, counted
from marksurv.plans.contents import PartError
from marksurv.plans.families import Hypothesis, adjust
from marksurv.plans.parts import PlannedPart, part_name
from marksurv.plans.plan import SHARED, Plan
from marksurv.plans.presentation import findings, grouped_notices
from marksurv.plans.rehearsal.disclosure import notice_of
from marksurv.plans.result import PlanResult
from marksurv.reports.text import some_of
from marksurv.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "polars")


@dataclass(frozen=True)
class Ending:
    outcome: Result | PartError
    hypotheses: Sequence[Hypothesis]
    """As they were planned."""
    job: str | None = None


def libraries() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def conclude(plan: Plan, endings: Iterable[Ending]) -> PlanResult:
    """Each ending is let go before the next is taken. The result lacks the parts' own."""
    assert plan.options is not None
    parts, rows, cautions, floors = [], list[Row](), [], list[float]()
    lead = ""
    for planned, ending in zip(plan.parts, endings, strict=True):
        parts.append(_part(planned, ending))
        for row, floor in _hypotheses(planned, ending):
            rows.append({"family": planned.entry.family, "name": planned.entry.name, "each": planned.each} | row)
            floors.append(floor)
        if isinstance(ending.outcome, Result):
            if not lead and ending.outcome.tests and ending.outcome.findings:
                lead = f"In {part_name(planned.entry.name, planned.each)}: {ending.outcome.findings[0]}"
            cautions.append((part_name(planned.entry.name, planned.each), cautions_in(ending.outcome.warnings)))
    adjust(rows)
    confidence = (plan.options.defaults or {}).get("confidence")
    level = round(1 - confidence, 10) if isinstance(confidence, float) and 0 < confidence < 1 else 0.05
    for row in rows:
        row["significance_level"] = level / 2 if row["test"] == "efficacy_above_null" else level
    digests = " ".join(part["data_sha256"] or "-" for part in parts)
    sources = [source for lineage in plan.lineages.values() for source in lineage.sources]
    result = PlanResult.model_validate(
        {
            "analysis": "plan",
            "summary": {
                "parts": len(parts),
                "failed": sum(bool(part["error"]) for part in parts),
                "hypotheses": len(rows),
            },
            "tests": [],
            "tables": {"hypotheses": rows},
            "settings": dict(plan.options) | {"level": level},
            "warnings": [
                *([] if plan.rehearsed is None else [notice_of(plan.rehearsed)]),
                *plan.notices,
                *_about_failures(parts, rows),
                *_about_draws(rows, floors, level),
                *grouped_notices(cautions, name_all=True),
            ],
            "provenance": {
                "version": __version__,
                "data_sha256": hashlib.sha256(digests.encode()).hexdigest(),
                "request": plan.request,
                "specification_sha256": plan.specification_sha256 if plan.lineages or not plan.data else None,
                "sources": [each for at, each in enumerate(sources) if each not in sources[:at]],
                "data": plan.lineages[SHARED].data if SHARED in plan.lineages else None,
                "plan_sha256": plan.sha256,
                "libraries": libraries(),
            },
            "parts": parts,
        }
    )
    return result.model_copy(update={"findings": findings(result, lead)})


def _part(planned: PlannedPart, ending: Ending) -> dict[str, Any]:
    result = ending.outcome if isinstance(ending.outcome, Result) else None
    return {
        "name": planned.entry.name,
        "each": planned.each,
        "analysis": planned.entry.analysis,
        "status": "succeeded" if result else "failed",
        "error": None if result else ending.outcome,
        "job": ending.job,
        "data_sha256": result and result.provenance.data_sha256,
    }


def _hypotheses(planned: PlannedPart, ending: Ending) -> Iterator[tuple[Row, float]]:
    """Each with the least p-value that its draws allow."""
    tests = {Hypothesis.of(test): test for test in ending.outcome.tests} if isinstance(ending.outcome, Result) else {}
    for hypothesis in ending.hypotheses:
        test = tests.get(hypothesis)
        floor = 1 / (1 + planned.options.draws) if test and test.mc_se is not None else 0
        yield hypothesis._asdict() | {"p_value": test and test.p_value}, floor


def _about_failures(parts: list[dict[str, Any]], rows: list[Row]) -> Iterator[Notice]:
    if failed := [part_name(part["name"], part["each"]) for part in parts if part["error"]]:
        yield Notice("parts_failed", f"{counted(len(failed), 'part')} failed: {some_of(failed)}. The others stand.")
    if untested := [part_name(row["name"], row["each"]) for row in rows if row["p_value"] is None]:
        yield Notice(
            "hypotheses_untested",
            f"There is no p-value for {counted(len(untested), 'test')}, in {some_of(list(dict.fromkeys(untested)))}. "
            "Each still counts in its family, as if its p-value were 1.",
        )


def _about_draws(rows: list[Row], floors: list[float], level: float) -> Iterator[Notice]:
    for family in dict.fromkeys(row["family"] for row in rows):
        own = [floor for row, floor in zip(rows, floors, strict=True) if row["family"] == family]
        if max(own) * len(own) > level / 5:
            yield Notice(
                "few_draws_for_family",
                f"Family {family!r} has too few draws for its {len(own):,} hypotheses: the smallest p-value that they "
                f"allow is near or above what Holm's method demands. Raise draws to {round(20 * len(own) / level):,}.",
            )
