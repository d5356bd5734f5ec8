"""From a file or an object in memory to a table."""

from marksurv.tables.sources import Data, as_table, read_bytes
from marksurv.tables.table import Table

__all__ = ["Data", "Table", "as_table", "read_bytes"]
