"""Apache Parquet."""

import io

import polars as pl

from marksurv.errors import listing
from marksurv.tables.native import plain_types, reading_as
from marksurv.tables.options import Reading


def read_parquet(content: bytes, reading: Reading) -> pl.DataFrame:
    with reading_as("Parquet"):
        scan = pl.scan_parquet(io.BytesIO(content))
        schema = scan.collect_schema()
        reading.limits.check_shape(scan.select(pl.len()).collect().item(), len(schema))
        # A list in one cell can hold any number of values, and no analysis reads one.
        if nested := [name for name, kind in schema.items() if kind.is_nested()]:
            reading.warn("columns_skipped", f"Columns of lists or records were skipped: {listing(nested)}.")
        frame = plain_types(scan.select(~pl.selectors.nested()).collect())
        text = frame.select(pl.selectors.string().str.len_bytes().cast(pl.Int64).sum())
        reading.limits.check("unpacked_bytes", sum(column.item() or 0 for column in text))
        return frame
