"""The user's arrays and frames, read as numbers, dates or levels.

`wrap` looks once at what an input is, and gives a `Table`. Everything else asks the
table, so no other folder knows pandas, polars or Arrow. An error names the bad cell.
"""

from ._cells import TEXT, fault_of, is_date, is_missing, number_in
from ._column import Kind
from ._dates import (
    EPOCH,
    MILLISECONDS,
    as_days,
    as_moments,
    days_of,
    is_duration,
    iso_moment,
)
from ._faults import (
    refuse_cell,
    refuse_non_finite,
    refuse_repeated_names,
    refuse_structured,
)
from ._matching import LONG_CODE, KnownLevels, text_of, warn_of_gaps, warn_of_unseen
from ._numbers import (
    all_finite,
    check_by_row,
    check_magnitudes,
    check_matrix,
    column_rounding,
    naming_bad_values,
)
from ._reader import ColumnReader, levels_of
from ._spellings import (
    has_word,
    level_key,
    lone_marker,
    merged_spellings,
    retyped_texts,
    trimmed,
    usual_spellings,
)
from ._table import Frame, Series, Table, wrap

__all__ = [
    "EPOCH",
    "LONG_CODE",
    "MILLISECONDS",
    "TEXT",
    "ColumnReader",
    "Frame",
    "Kind",
    "KnownLevels",
    "Series",
    "Table",
    "all_finite",
    "as_days",
    "as_moments",
    "check_by_row",
    "check_magnitudes",
    "check_matrix",
    "column_rounding",
    "days_of",
    "fault_of",
    "has_word",
    "is_date",
    "is_duration",
    "is_missing",
    "iso_moment",
    "level_key",
    "levels_of",
    "lone_marker",
    "merged_spellings",
    "naming_bad_values",
    "number_in",
    "refuse_cell",
    "refuse_non_finite",
    "refuse_repeated_names",
    "refuse_structured",
    "retyped_texts",
    "text_of",
    "trimmed",
    "usual_spellings",
    "warn_of_gaps",
    "warn_of_unseen",
    "wrap",
]
