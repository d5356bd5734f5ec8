"""A result as text."""

import io
from collections.abc import Sequence

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from marksurv.analyses.results import Result
from marksurv.records import Record
from marksurv.reports import wording

_ALSO_SHOWN = ("at_times", "cox", "rejections", "coverage")
_MOST_ROWS = 40


def print_result(result: Result) -> None:
    console = Console(highlight=False)
    console.width = console.width if console.is_terminal else 110
    console.print(_layout(result))


def as_text(result: Result) -> str:
    Console(file=(stream := io.StringIO()), width=110, force_jupyter=False, color_system=None).print(_layout(result))
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())


def _layout(result: Result) -> Group:
    parts: list[RenderableType] = [Text(wording.title(result), "bold"), Text(wording.summary(result))]
    if result.tests:
        parts.append(_tests(result))
        primary = [test for test in result.tests if test.primary]
        nulls = dict.fromkeys(wording.printable(test.null) for test in primary)
        parts += [Text(f"* Primary. Null: {null}") for null in list(nulls)[:_MOST_ROWS]]
    parts += [_rows(name, rows) for name in _ALSO_SHOWN if (rows := getattr(result.tables, name, None))]
    parts += [Text.assemble(("Warning: ", "yellow"), wording.printable(notice.message)) for notice in result.warnings]
    tables = ", ".join(f"{name} ({len(rows):,})" for name, rows in result.tables if rows)
    parts.append(Text(f"{wording.monte_carlo(result)} Tables (rows): {tables}.", "dim"))
    return Group(*parts)


def _tests(result: Result) -> Table:
    numeric = [Column(name, justify="right", no_wrap=True) for name in ("Statistic", "p-value", "MC error")]
    table = Table(Column("Test", overflow="fold"), *numeric, "Alternative", box=box.SIMPLE_HEAD)
    for test in result.tests:
        name = wording.printable(test.label) + " *" * test.primary
        cells = name, wording.number(test.statistic), wording.p_value(test.p_value), wording.p_value(test.mc_se or None)
        table.add_row(*map(Text, cells), Text(wording.printable(test.alternative)))
    return table


def _rows(name: str, rows: Sequence[Record]) -> Table:
    rest = f"and {len(rows) - _MOST_ROWS:,} more rows" if len(rows) > _MOST_ROWS else None
    columns = [
        Column(field, justify="left" if isinstance(value, str) else "right", overflow="fold")
        for field, value in rows[0]
    ]
    table = Table(*columns, title=name, title_justify="left", caption=rest, box=box.SIMPLE_HEAD)
    for row in rows[:_MOST_ROWS]:
        table.add_row(*(Text(wording.number(value)) for _, value in row))
    return table
