"""`marksurv read`: how a file is understood."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from marksurv.preparing.description import TableMaker
from marksurv.reports.columns import table_of_columns, tables_of_definitions
from marksurv.reports.document.blocks import Paragraph, has_content
from marksurv.reports.writers.csv import as_json_text, write_csv
from marksurv.reports.writers.text import print_blocks
from marksurv.tables.data_set import DataSet
from marksurv_service.cli import command_of, help
from marksurv_service.cli.run import with_flags
from marksurv_service.cli.sources import description_of, source_flags

AsCsv = Annotated[bool, typer.Option("--csv", help="Print every row as CSV. Warnings then go to the error stream.")]


def _read(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="The data, in any format.")],
    as_csv: AsCsv = False,
    **flags: Any,
) -> None:
    """Show how a file is understood: its columns, their types and values, and any warnings.

    With --prepare, also who is left out, and each endpoint's counts by cause. No count is by arm.
    """
    table = DataSet.of(TableMaker().table(description_of(file, **flags)))
    if as_csv:
        frame = table.to_polars()
        rows = ([as_json_text(cell) if isinstance(cell, list) else cell for cell in row] for row in frame.iter_rows())
        write_csv(sys.stdout, frame.columns, rows, line_end="\n")
    else:
        print_blocks(filter(has_content, [table_of_columns(table), *tables_of_definitions(table)]))
    print_blocks(map(Paragraph.of, table.warnings), stderr=as_csv)


command = command_of(with_flags(_read, source_flags()), cls=help.GroupedCommand)
