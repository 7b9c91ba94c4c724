"""Frames, categories, labels and parameters become one problem, with its messages."""

from ._alignment import are_positions, warn_if_misaligned
from ._categories import levels_of, refuse_gaps_in_measurements
from ._columns import check_columns, numbers_as_in_fit, record_columns
from ._data import (
    all_finite,
    check_by_row,
    check_magnitudes,
    check_matrix,
    check_weights,
    flattened,
    naming_bad_values,
    warn_unless_counts,
)
from ._dates import as_days, date_columns
from ._effects import Effects, effects_of, scores_of
from ._faults import refuse_repeated_names, refuse_structured
from ._frames import (
    NUMBERS,
    as_numpy,
    as_table,
    in_library,
    index_of,
    is_frame,
    take_columns,
    take_rows,
)
from ._labels import (
    AMOUNTS,
    CLASSES,
    are_labels,
    check_C,
    check_class_weight,
    check_family,
)
from ._layout import Layout
from ._parameters import (
    check_choice,
    check_count,
    check_flag,
    check_ignored,
    check_non_negative,
    check_values,
    make_monitor,
)
from ._read import Reading, read, read_signals, refuse_dask
from ._results import (
    as_precise_as,
    finished,
    require_room_for,
    warn_if_unfinished,
    warn_of_choice,
    warn_of_large_groups,
    warn_of_limit,
    warn_of_ruling_row,
    warner_of_long_search,
)
from ._scoring import Scorer
from ._settings import Parameters, make_settings, refuse_positive

__all__ = [
    "AMOUNTS",
    "CLASSES",
    "NUMBERS",
    "Effects",
    "Layout",
    "Parameters",
    "Reading",
    "Scorer",
    "all_finite",
    "are_labels",
    "are_positions",
    "as_days",
    "as_numpy",
    "as_precise_as",
    "as_table",
    "check_C",
    "check_by_row",
    "check_choice",
    "check_class_weight",
    "check_columns",
    "check_count",
    "check_family",
    "check_flag",
    "check_ignored",
    "check_magnitudes",
    "check_matrix",
    "check_non_negative",
    "check_values",
    "check_weights",
    "date_columns",
    "effects_of",
    "finished",
    "flattened",
    "in_library",
    "index_of",
    "is_frame",
    "levels_of",
    "make_monitor",
    "make_settings",
    "naming_bad_values",
    "numbers_as_in_fit",
    "read",
    "read_signals",
    "record_columns",
    "refuse_dask",
    "refuse_gaps_in_measurements",
    "refuse_positive",
    "refuse_repeated_names",
    "refuse_structured",
    "require_room_for",
    "scores_of",
    "take_columns",
    "take_rows",
    "warn_if_misaligned",
    "warn_if_unfinished",
    "warn_of_choice",
    "warn_of_large_groups",
    "warn_of_limit",
    "warn_of_ruling_row",
    "warn_unless_counts",
    "warner_of_long_search",
]
