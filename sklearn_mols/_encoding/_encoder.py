"""What each column was in `fit`, and the conversion of any later rows into that."""

from functools import partial
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._tables import (
    ColumnReader,
    Kind,
    Table,
    all_finite,
    check_matrix,
    is_date,
    is_duration,
    levels_of,
    refuse_cell,
    warn_of_gaps,
    wrap,
)
from .._validation import TableOptions
from ._categories import refuse_gaps_in_measurements
from ._dates import dates_as_in_fit
from ._format import is_usual_marker
from ._names import plain_labels
from ._numbers import is_number, numbers_as_in_fit, read_flags
from ._zones import Zone, local_offsets

# The last is either a date or a duration.
DATE_KINDS = "date", "date text", "date number", "duration", "days"


class Encoder(NamedTuple):
    """How an estimator reads X."""

    # For each column that is no plain number: "flag", "category", "number text", or one
    # of DATE_KINDS.
    kinds: dict[int, str]
    # For those that had to be converted, the format and the texts that mark gaps.
    formats: dict[int, tuple[str, tuple]]
    # For each category, the unusual spellings of its levels that `fit` met. None if
    # levels match only as they are spelled.
    spellings: dict[int, list[str]] | None
    # A frame's column labels, if they are no names.
    labels: list | None
    takes_gaps: bool
    # The numeric columns that had gaps, or None if that is not known.
    gappy: list[int] | None
    # Whether only the columns that are needed are read, and the rest may hold anything.
    is_raw: bool
    # Whether Arrow's dates are counts of their unit, in a column of plain numbers.
    reads_ticks: bool = False
    # The clock of each column of dates. One that is not listed goes by UTC.
    zones: dict[int, Zone] = {}  # noqa: RUF012
    # "offset" or "exposure", for each column that is a fixed part of the score.
    fixed: dict[int, str] = {}  # noqa: RUF012

    @classmethod
    def of_numbers(cls, X: Table, options: TableOptions) -> "Encoder":
        takes_gaps = options.allows_gaps(X)
        is_raw = options.missing_values == "indicate"
        return cls({}, {}, {}, plain_labels(X), takes_gaps, [], is_raw)

    def record(self) -> dict[str, Any]:
        return self._asdict()

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> "Encoder":
        return cls(**record)

    def columns(self, *kinds: str) -> list[int]:
        return [j for j, kind in self.kinds.items() if kind in kinds]

    def converted(self, X: Table, used: list[int] | None = None) -> Table:
        """X with numbers or dates, as in `fit`, in the `used` columns or in all."""
        if not (self.kinds or X.has_types()):
            return X
        new = {}
        for j in range(X.shape[1]) if used is None else used:
            if (values := self.column_as_in_fit(X, j)) is not None:
                new[j] = values
        return X.with_columns(new) if new else X

    def column_as_in_fit(self, X: Table, j: int) -> NDArray | None:
        """None if it needs no conversion, or the check of numbers will refuse it."""
        if (kind := self.kinds.get(j)) in DATE_KINDS:
            return self.dates(X, j)
        if not X.has_cells() or X.kinds[j] in (Kind.NUMBER, Kind.FLAG, Kind.OTHER):
            return None
        column = X.column(j)
        if is_date(column.first_value()):
            has_ticks = X.index is not None and column.is_arrow("timestamp", "duration")
            if self.reads_ticks and has_ticks:
                return column.ticks()
        elif not (X.is_frame or kind):
            return None
        try:
            codes, values = levels_of(X, j)
        except TypeError:
            return None
        if kind == "flag":
            return None if (flags := read_flags(values)) is None else flags[codes]
        found, others = numbers_as_in_fit(X, j, values, *self.formats.get(j, ("", ())))
        if not (others or self.takes_gaps):
            others = [each for each in values if is_usual_marker(each)]
        for value in others[:1]:
            row = int((codes == values.index(value)).argmax())
            if isinstance(value, str) and is_number(value):
                raise ValueError(
                    f"In fit, the decimal mark was {self.formats[j][0]!r}, but "
                    f"{X.place(row, j)} has {value!r}. Convert the column to numbers."
                )
            refuse_cell(X, row, j, value, "The model was fitted on numbers there.")
        return None if others else found[codes]

    def dates(self, X: Table, j: int) -> NDArray | None:
        if not X.has_cells():
            raise ValueError(
                "The model has dates, so X must be a frame or a NumPy array."
            )
        kind, has_durations = self.kinds[j], is_duration(X.column(j).first_value())
        are_durations = has_durations if kind == "days" else kind == "duration"
        if X.kinds[j] is Kind.DATE and has_durations == are_durations:
            return None
        (codes, values), format = levels_of(X, j), self.formats.get(j, ("", ()))
        moments, others = dates_as_in_fit(X, j, values, are_durations, *format)
        if others:
            row = int((codes == values.index(others[0])).argmax())
            what, cure = (
                ("durations", "timedelta") if are_durations else ("dates", "datetime")
            )
            raise ValueError(
                f"The model was fitted on {what}, but {X.place(row, j)} has "
                f"{others[0]!r}. Convert the column with pandas.to_{cure}."
            )
        return moments[codes]

    def matrix(self, X: Table) -> Any:
        """All of X as finite numbers."""
        return all_finite(X, check_matrix(self.converted(X)))

    def refuse_gaps(self, X: Table) -> None:
        """Those that the readers of levels would take for a level."""
        if not self.takes_gaps:
            refuse_gaps_in_measurements(X, self.columns("category"))

    def refuse_bad_offsets(self, reader: ColumnReader) -> None:
        for j in self.fixed.keys() & reader.columns.keys():
            kind, values, is_gap = self.fixed[j], reader.columns[j], reader.is_gap(j)
            if (is_bad := is_gap | ((values <= 0) & (kind == "exposure"))).any():
                row = int(is_bad.argmax())
                fault = "is missing" if is_gap[row] else f"is {values[row]:g}"
                raise ValueError(
                    f"The {kind} in {reader.table.place(row, j)} {fault}. Every row "
                    f"needs one{' above 0' * (kind == 'exposure')}. Mend or drop it."
                )

    def reader(self, X: Table, numeric: list[int]) -> ColumnReader:
        """Some of X's columns as numbers, and any others as levels."""
        if not X.has_cells():
            return ColumnReader(wrap(self.matrix(X)), numeric, False)
        self.refuse_gaps(X)
        offsets = partial(local_offsets, X, self.zones)
        X, merges = self.converted(X, numeric), self.spellings is not None
        reader = ColumnReader(X, numeric, self.takes_gaps, None, merges, offsets)
        self.refuse_bad_offsets(reader)
        for j in reader.gaps:
            if self.gappy is not None and j not in self.gappy:
                warn_of_gaps(X.label(j), "They are filled with its training mean")
        return reader
