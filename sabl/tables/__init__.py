"""Files in and out: one reader and one set of writers for the API, the command and the page."""

from sabl.tables.options import Limits, ReadOptions
from sabl.tables.reader import read_table
from sabl.tables.table import Failure, Reading, Table

__all__ = ["Failure", "Limits", "ReadOptions", "Reading", "Table", "read_table"]
