"""Apache Parquet, and Feather, which is Arrow's own file format."""

import io
import json

import polars as pl

from marksurv.errors import listing
from marksurv.tables.native import reading_as
from marksurv.tables.options import Reading
from marksurv.tables.table import Table, holds_values


def read_parquet(content: bytes, reading: Reading) -> pl.DataFrame:
    with reading_as("Parquet"):
        frame = _collect(pl.scan_parquet(io.BytesIO(content)), reading)
        # The Python client sends a table in its stored form, so that the service sees just what the library would.
        if "value_labels" in (metadata := pl.read_parquet_metadata(io.BytesIO(content))):
            reading.take_over(Table.with_metadata(frame, metadata))
        return frame


def read_feather(content: bytes, reading: Reading) -> pl.DataFrame:
    with reading_as("Feather"):
        try:
            return _collect(pl.scan_ipc(io.BytesIO(content)), reading)
        except pl.exceptions.ComputeError:  # As polars raises for a category of pandas's with a missing value.
            from arro3.io import read_ipc

            return _collect(pl.DataFrame(read_ipc(io.BytesIO(content)).read_all()).lazy(), reading)


def _collect(scan: pl.LazyFrame, reading: Reading) -> pl.DataFrame:
    schema = scan.collect_schema()
    reading.limits.check_shape(scan.select(pl.len()).collect().item(), len(schema))
    # A list in one cell can hold any number of values, and no analysis reads one.
    skipped = [name for name, kind in schema.items() if not (holds_values(kind) or _is_interval(kind))]
    frame = scan.select(~pl.selectors.by_name(skipped)).collect()
    for name in skipped:
        reading.set_aside(name, "holds lists, records or other objects. Give one number or text a cell.")
    if nested := [name for name in skipped if schema[name].is_nested()]:
        reading.warn("columns_skipped", f"Columns of lists or records were skipped: {listing(nested)}.")
    frame = frame.with_columns(_intervals(column, reading) for column in frame if _is_interval(column.dtype))
    # Categories become text, so that the stored table opens in any later release of polars.
    frame = frame.with_columns(column.cast(pl.String) for column in frame if column.dtype in (pl.Categorical, pl.Enum))
    text = frame.select(pl.selectors.string().str.len_bytes().cast(pl.Int64).sum())
    reading.limits.check("unpacked_bytes", sum(column.item() or 0 for column in text))
    return frame


def _is_interval(kind: pl.DataType) -> bool:
    return isinstance(kind, pl.BaseExtension) and kind.ext_name() == "pandas.interval"


def _intervals(column: pl.Series, reading: Reading) -> pl.Series:
    """As pandas prints them, and in their order."""
    assert isinstance(column.dtype, pl.BaseExtension)
    closed = json.loads(column.dtype.ext_metadata() or "{}").get("closed", "right")
    brackets = {"right": "({}, {}]", "left": "[{}, {})", "both": "[{}, {}]", "neither": "({}, {})"}[closed]
    ends = column.ext.storage().struct.unnest().with_columns(text=pl.format(brackets, "left", "right"))
    reading.value_labels[column.name] = {
        text: text for text in ends.unique().drop_nulls().sort("left", "right")["text"]
    }
    return ends["text"].alias(column.name)
