"""Set up a kernel for a problem, and serve it from the data."""

from ._group_table import GroupTable
from ._job import Job
from ._source import DataSource, columns_of

__all__ = ["DataSource", "GroupTable", "Job", "columns_of"]
