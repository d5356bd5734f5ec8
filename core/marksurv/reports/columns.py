"""A table's columns, described for the terminal; and what preparing it has left."""

from collections.abc import Callable, Sequence
from itertools import groupby

from marksurv.errors import counted, shortened
from marksurv.preparing.overview import endpoint_counts, flow_of, milestone_counts
from marksurv.reports import numbers
from marksurv.reports.document import tables
from marksurv.tables import Table
from marksurv.tables.columns.description import ColumnDescription, describe
from marksurv.tables.columns.showing import in_showing_order
from marksurv.tables.flow import MISSING, FlowRow
from marksurv.tables.wide import is_by_position

_LONG_RUN = 20


def table_of_columns(table: Table) -> tables.ReportTable:
    """An alignment's columns for positions take one row for each kind."""
    rows, columns = list[tables.TableRow](), describe(table)
    for kind, same in groupby(columns, lambda each: is_by_position(each.name) and each.name.partition("_")[0]):
        if len(run := list(same)) >= _LONG_RUN and kind:
            missing = sum(column.missing for column in run)
            rows.append([f"{run[0].name} to {run[-1].name}", counted(len(run), "column"), missing])
        else:
            rows += [[column.name, column.type, column.missing, _values(column), _label(column)] for column in run]
    title = f"{table.name}: {counted(int(table.kept.sum()), 'row')}, {counted(len(columns), 'column')}"
    shown = [tables.names("column", "Column"), tables.names("type", "Type"), tables.TableColumn("missing", "Missing")]
    shown += [
        tables.TableColumn("values", "Range or levels", role="text"),
        tables.TableColumn("label", "Label", role="text"),
    ]
    return tables.ReportTable(title, shown, rows, most_rows=None)


def _label(column: ColumnDescription) -> str:
    return ", ".join(filter(None, [column.label, column.unit]))


def table_of_flow(steps: Sequence[FlowRow], named: Callable[[str], str] = str) -> tables.ReportTable:
    """It has no rows if all are analysed, and no step asked otherwise."""
    shown = [step for step in steps if step.excluded or step.label != MISSING]
    rows = [[named(step.label), step.excluded, step.remaining] for step in shown]
    first = [["In the data", tables.BLANK, step.excluded + step.remaining] for step in shown[:1]]
    counts = [tables.TableColumn(name, name.capitalize()) for name in ("excluded", "remaining")]
    return tables.ReportTable(
        "Who was left out", [tables.names("step", "Step"), *counts], [*first, *rows], most_rows=None, names=("flow",)
    )


def tables_of_definitions(table: Table) -> list[tables.ReportTable]:
    """The steps of `keep`, and the counts of each endpoint and milestone. Any of the three may have no rows."""
    events: list[tables.TableRow] = []
    for each in endpoint_counts(table):
        counts = [*each.events.items(), ("Censored", each.censored), *[("Missing", each.missing)] * bool(each.missing)]
        events += [[tables.BLANK if at else each.name, *pair] for at, pair in enumerate(counts)]
    by_cause = [
        tables.names("endpoint", "Endpoint"),
        tables.names("cause", "Outcome"),
        tables.TableColumn("rows", "Rows"),
    ]
    happened = [tables.TableColumn(name, name.capitalize()) for name in ("yes", "no", "missing")]
    milestones = [[each.name, each.yes, each.no, each.missing] for each in milestone_counts(table)]
    return [
        table_of_flow(flow_of(table)),
        tables.ReportTable("Endpoints", by_cause, events, most_rows=None),
        tables.ReportTable("Milestones", [tables.names("milestone", "Milestone"), *happened], milestones),
    ]


def _values(column: ColumnDescription) -> str:
    if column.levels:
        labels, levels = column.level_labels or {}, in_showing_order(column.levels, None)
        return ", ".join(shortened(f"{level} ({labels[level]})" if level in labels else level) for level in levels)
    ends = [end for end in (column.minimum, column.maximum) if end is not None]
    is_grouped = not numbers.are_years(end for end in ends if not isinstance(end, str))
    return " to ".join(end if isinstance(end, str) else numbers.exact(end, is_grouped=is_grouped) for end in ends)
