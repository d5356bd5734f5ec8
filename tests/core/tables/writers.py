"""One table written in every format and dialect. A table is a dict of columns of floats, texts and None."""

import bz2
import csv
import gzip
import io
import json
import lzma
import tempfile
import zipfile
import zlib
from functools import partial
from pathlib import Path

import pandas as pd
import polars as pl
import pyreadstat
import rdata
import xlsxwriter
import xlwt


def rows_of(table):
    return list(zip(*table.values(), strict=True))


def as_cell(value, missing="", decimal="."):
    return missing if value is None else repr(value).replace(".", decimal) if isinstance(value, float) else value


def delimited(table, separator=",", *, encoding="utf-8", above="", below="", gap="", index=False, **style):
    stream = io.StringIO()
    dialect = {name: style.pop(name) for name in ("quoting", "lineterminator") if name in style}
    writer = csv.writer(stream, delimiter=separator, **dialect)
    writer.writerow([""] * index + list(table))
    for number, row in enumerate(rows_of(table)):
        writer.writerow([number] * index + [as_cell(value, **style) for value in row])
        stream.write(gap)
    return (above + stream.getvalue() + below).encode(encoding)


def padded(table):
    quoted = [[f'"{cell.replace(chr(34), chr(34) * 2)}"' for cell in map(as_cell, row)] for row in rows_of(table)]
    return "".join(" , ".join(row) + " \n" for row in [[f" {name.upper()}" for name in table], *quoted]).encode()


def aligned(table, justify, missing):
    rows = [list(table), *([as_cell(value, missing) for value in row] for row in rows_of(table))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(justify, row, widths)).rstrip() + "\n" for row in rows).encode()


def xlsx(table, *, top=0, left=0, missing=None, sheets=("Data",)):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
        for name in sheets:
            sheet = book.add_worksheet(name)
            if top:
                sheet.write(0, 0, "Study 7")
            for at, row in enumerate([list(table), *rows_of(table)]):
                sheet.write_row(top + at, left, [missing if value is None else value for value in row])
    return stream.getvalue()


def parquet(table):
    pl.DataFrame(table).write_parquet(stream := io.BytesIO())
    return stream.getvalue()


def feather(table, compression="lz4"):
    pl.DataFrame(table).write_ipc(stream := io.BytesIO(), compression=compression)
    return stream.getvalue()


def xls(table):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for at, row in enumerate([list(table), *rows_of(table)]):
        for place, value in enumerate(row):
            sheet.write(at, place, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def saved(write, table, **options):
    """By a library that takes a pandas frame and a path."""
    with tempfile.TemporaryDirectory() as folder:
        write(pd.DataFrame(table), path := Path(folder) / "t", **options)
        return path.read_bytes()


def xpt(table, version=5, **options):
    return saved(pyreadstat.write_xport, table, file_format_version=version, **options)


sav = partial(saved, pyreadstat.write_sav)
dta = partial(saved, pyreadstat.write_dta)


def rds(table, **options):
    def write(frame, path):
        rdata.write_rds(path, frame.astype(dict.fromkeys(frame.select_dtypes(exclude="number"), "string")), **options)

    return saved(write, table)


def r_workspace(table):
    return saved(
        lambda frame, path: rdata.write_rda(path, {"trial": frame.astype({"id": "string", "arm": "category"}), "n": 3}),
        table,
    )


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def as_r_writes(table, separator=","):
    """Text in quotes, and NA without."""

    def cell(value):
        return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else as_cell(value, "NA")

    return "".join(separator.join(map(cell, row)) + "\n" for row in [list(table), *rows_of(table)]).encode()


def json_lines(*values):
    return "".join(json.dumps(value) + "\n" for value in values).encode()


def records(table):
    return [dict(zip(table, row, strict=True)) for row in rows_of(table)]


def dataset_json(table, *, lines):
    rows = rows_of(table)
    head = {"datasetJSONVersion": "1.1.0", "records": len(rows), "columns": [{"name": name} for name in table]}
    return json_lines(head, *rows) if lines else json_lines({**head, "rows": rows})


WRITERS = {
    "csv": delimited,
    "all quoted, NA": partial(delimited, quoting=csv.QUOTE_ALL, missing="NA"),
    "byte-order mark, dots": partial(delimited, encoding="utf-8-sig", missing="."),
    "old Mac line ends": partial(delimited, lineterminator="\r"),
    "tabs in UTF-16": partial(delimited, separator="\t", encoding="utf-16", below="\r\n"),
    "UTF-16 unmarked": partial(delimited, encoding="utf-16-be"),
    "UTF-32, bars": partial(delimited, separator="|", encoding="utf-32", missing="#N/A"),
    "French": partial(delimited, separator=";", decimal=",", encoding="cp1252", above="Étude 7, finale\n\n"),
    "quoted decimal commas": partial(delimited, decimal=","),
    "Excel's hint": partial(delimited, separator=";", above="sep=;\r\n"),
    "padded title, blank rows": partial(delimited, above="Study,7,,\n,,,\n", gap="\n", below=",,,\n \n"),
    "index column": partial(delimited, index=True, lineterminator="\n"),
    "stray spaces, upper case": padded,
    "single spaces": partial(delimited, separator=" ", missing="NA"),
    "aligned left": partial(aligned, justify=str.ljust, missing=""),
    "aligned right": partial(aligned, justify=str.rjust, missing="NA"),
    "gzip": lambda table: gzip.compress(delimited(table)),
    "as R writes": as_r_writes,
    "labels under the names": lambda table: delimited({name: [f"The {name}", *cells] for name, cells in table.items()}),
    "bzip2": lambda table: bz2.compress(delimited(table)),
    "xz": lambda table: lzma.compress(delimited(table)),
    "zip": lambda table: zipped({"a/": "", "a/t.csv": delimited(table), "__MACOSX/a/._t.csv": "", "README": "Hello"}),
    "zip of a workbook": lambda table: zipped({"t.xlsx": xlsx(table)}),
    "zip of R data": lambda table: zipped({"t.rds": rds(table)}),
    "rds": rds,
    "rds, version 2": partial(rds, compression=None, format_version=2),
    "RData": r_workspace,
    "sav": sav,
    "sav, compressed": partial(sav, compress=True),
    "dta": dta,
    "dta, Stata 10": lambda table: saved(pd.DataFrame.to_stata, table, write_index=False, version=114),
    "feather": feather,
    "xls": xls,
    "xlsx": xlsx,
    "xlsx with a title and margins": partial(xlsx, top=3, left=1, missing="NA"),
    "parquet": parquet,
    "xpt 5": partial(xpt, version=5),
    "xpt 8": partial(xpt, version=8),
    "json rows": lambda table: json.dumps(records(table), indent=1).encode("utf-8-sig"),
    "json columns": json_lines,
    "json as in a request": lambda table: json_lines({"rows": records(table)}),
    "json from pandas": lambda table: json_lines({name: dict(enumerate(column)) for name, column in table.items()}),
    "json lines": lambda table: json_lines(*records(table)),
    "dataset-json": partial(dataset_json, lines=False),
    "dataset-ndjson": partial(dataset_json, lines=True),
    "dsjc, gzip": lambda table: gzip.compress(dataset_json(table, lines=True)),
    "dsjc, zlib": lambda table: zlib.compress(dataset_json(table, lines=True)),
}
