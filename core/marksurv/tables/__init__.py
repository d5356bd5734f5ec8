"""From a file or an object in memory to a table."""

from marksurv.tables.options import Limits, ReadOptions
from marksurv.tables.sources import Data, as_table, read_bytes, read_file
from marksurv.tables.table import Table

__all__ = ["Data", "Limits", "ReadOptions", "Table", "as_table", "read_bytes", "read_file"]
