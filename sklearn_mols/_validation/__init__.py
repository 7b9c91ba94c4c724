"""X, y and the parameters are checked, and become a `Dataset` and `Settings`."""

from ._alignment import are_positions, warn_if_misaligned
from ._categories import refuse_gaps_in_measurements
from ._features import Features
from ._labels import (
    AMOUNTS,
    CLASSES,
    NUMBERS,
    are_labels,
    check_C,
    check_class_weight,
    check_family,
    flattened,
)
from ._new_rows import check_columns, numbers_as_in_fit, record_columns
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
from ._weights import check_weights, warn_unless_counts

__all__ = [
    "AMOUNTS",
    "CLASSES",
    "NUMBERS",
    "Features",
    "Parameters",
    "Reading",
    "Scorer",
    "are_labels",
    "are_positions",
    "as_precise_as",
    "check_C",
    "check_choice",
    "check_class_weight",
    "check_columns",
    "check_count",
    "check_family",
    "check_flag",
    "check_ignored",
    "check_non_negative",
    "check_values",
    "check_weights",
    "finished",
    "flattened",
    "make_monitor",
    "make_settings",
    "numbers_as_in_fit",
    "read",
    "read_signals",
    "record_columns",
    "refuse_dask",
    "refuse_gaps_in_measurements",
    "refuse_positive",
    "require_room_for",
    "warn_if_misaligned",
    "warn_if_unfinished",
    "warn_of_choice",
    "warn_of_large_groups",
    "warn_of_limit",
    "warn_of_ruling_row",
    "warn_unless_counts",
    "warner_of_long_search",
]
