"""The figure of who was left out, which any analysis of a table has."""

from typing import Any

from marksurv.analyses.common.contents import Contents
from marksurv.analyses.common.naming import Names
from marksurv.reports.figures.flow_chart import flow_chart
from marksurv.reports.figures.style import Canvas, Plot


def _flow(result: Any) -> Canvas:
    words, steps = Names(result), result.tables.flow
    leaving = [(words.step(step.label), step.excluded) for step in steps if step.excluded]
    groups = [(words.arm(row.group), row.subjects) for row in getattr(result.tables, "groups", ())]
    return flow_chart(steps[0].excluded + steps[0].remaining, leaving, groups)


def _key(result: Any) -> str:
    reasons = [Names(result).step(step.label) for step in result.tables.flow if step.excluded]
    return f"Each is counted under the first of these that applied: {'; '.join(reasons)}." if reasons[1:] else ""


def flow_plot(result: Contents) -> dict[str, Plot]:
    """A report has the table instead."""
    plot = Plot(_flow, "flow", _key, title="The flow of subjects", is_table=True, is_on_request=True)
    return {"flow": plot} if hasattr(result.tables, "flow") else {}
