"""The one module that knows data frames: pandas, polars, Arrow and their like."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.dependencies import (
    get_pandas,
    get_pyarrow,
    is_into_dataframe,
    is_into_series,
    is_pandas_like_dataframe,
    is_pandas_like_series,
    is_polars_lazyframe,
)
from numpy.typing import NDArray
from scipy import sparse

WIDE_INTEGERS = nw.Int128, nw.UInt128
ZEROS = "0", "0.0", "False"
RARE_ARROW_TYPES = (
    "string_view",
    "binary_view",
    "run_end_encoded",
    "dictionary<values=string_view",
)
# What a column's type says of its values. Objects may be anything.
NUMBERS, CATEGORIES, TEXT_OR_OBJECTS, DATES, OTHER = range(5)


def is_record_batch(table: Any) -> bool:
    return (arrow := get_pyarrow()) is not None and isinstance(table, arrow.RecordBatch)


def is_sparse_type(dtype: Any) -> bool:
    return (pandas := get_pandas()) is not None and isinstance(
        dtype, pandas.SparseDtype
    )


def arrow_values(native: Any) -> Any:
    """The Arrow array that a column is, or that a pandas column wraps. Else None."""
    if hasattr(getattr(native, "dtype", None), "pyarrow_dtype"):
        return native.array.__arrow_array__()
    arrow = get_pyarrow()
    return native if arrow and isinstance(native, arrow.ChunkedArray) else None


def in_usual_type(native: Any) -> Any:
    """A column, out of the storage types that few operations support."""
    if is_sparse_type(getattr(native, "dtype", None)):
        return native.sparse.to_dense()
    values = arrow_values(native)
    if values is None or not str(values.type).startswith(RARE_ARROW_TYPES):
        return native
    return get_pyarrow().chunked_array([values.to_pylist()])


def as_narwhals(table: Any) -> Any:
    return nw.from_native(
        get_pyarrow().table(table) if is_record_batch(table) else table
    )


def is_frame(table: Any) -> bool:
    if type(table) is np.ndarray:
        return False
    if is_polars_lazyframe(table):
        raise ValueError("A LazyFrame has no rows yet. Pass frame.collect().")
    return is_into_dataframe(table) or is_record_batch(table)


def is_series(values: Any) -> bool:
    return type(values) is not np.ndarray and is_into_series(values)


def labels_of(table: Any) -> list | None:
    """A frame's column labels, which need not be text."""
    if not is_frame(table):
        return None
    if is_pandas_like_dataframe(table):
        return table.columns.tolist()
    # Narwhals refuses repeated names, which we want to report ourselves.
    return list(getattr(table, "column_names", None) or table.columns)


def names_of(table: Any) -> NDArray | None:
    """The labels, if they are what scikit-learn takes for names."""
    labels = labels_of(table)
    return (
        np.array(labels, object) if labels and {*map(type, labels)} == {str} else None
    )


def repeated_labels(table: Any) -> list:
    labels = labels_of(table) or []
    if len(set(labels)) == len(labels):
        return []
    return [label for label, count in Counter(labels).items() if count > 1]


def index_of(values: Any) -> Any:
    """The row labels of a frame or a series, if its library has any."""
    is_indexed = is_pandas_like_dataframe(values) or is_pandas_like_series(values)
    return values.index if is_indexed else None


def take_columns(table: Any, columns: list[int]) -> Any:
    if is_pandas_like_dataframe(table):
        return table.iloc[:, columns]
    return (
        as_narwhals(table)[:, columns].to_native()
        if is_frame(table)
        else table[:, columns]
    )


def take_rows(table: Any, rows: NDArray) -> Any:
    if index_of(table) is not None:
        return table.iloc[rows]
    if is_frame(table):
        return as_narwhals(table)[rows].to_native()
    if is_series(table):
        return nw.from_native(table, series_only=True)[rows].to_native()
    table = table if hasattr(table, "shape") else np.asarray(table)
    return (table.tocsr() if sparse.issparse(table) else table)[rows]


def with_columns(table: Any, new: dict[int, NDArray]) -> Any:
    """A frame or an array with some columns replaced. The original is not changed."""
    if is_pandas_like_dataframe(table):
        table = table.copy(deep=False)
        for j, values in new.items():
            table.isetitem(j, values)
        return table
    if is_frame(table):
        frame = as_narwhals(table)
        return frame.with_columns(
            nw.new_series(frame.columns[j], values, backend=frame.implementation)
            for j, values in new.items()
        ).to_native()
    return np.array([new.get(j, table[:, j]) for j in range(table.shape[1])]).T


def in_library(table: Any, library: str) -> Any:
    """A frame as one of "pandas" or "polars", with its types. Anything else stays."""
    if not is_frame(table) or library not in ("pandas", "polars"):
        return table
    frame = as_narwhals(table)
    return frame.to_pandas() if library == "pandas" else frame.to_polars()


def fills_with_other_than_zero(data: Any) -> bool:
    """Whether a pandas frame is sparse in a way that SciPy's matrices are not."""
    dtypes = set(data.dtypes.tolist()) if is_pandas_like_dataframe(data) else ()
    return any(
        is_sparse_type(each) and str(each.fill_value) not in ZEROS for each in dtypes
    )


def as_numpy(data: Any) -> Any:
    """An array for the frames that scikit-learn converts badly. The rest stay."""
    if not (is_frame(data) or is_series(data)):
        return data
    if index_of(data) is not None and not fills_with_other_than_zero(data):
        return data
    if is_series(data):
        return Column(data).values()
    columns = [column.values() for column in columns_of(data)]
    if not all(each.dtype.kind in "biufc" for each in columns):
        columns = [each.astype(object) for each in columns]
    return np.array(columns).T if columns else np.empty((len(data), 0))


class Column:
    """One column of a frame, a series, or a 1D array."""

    def __init__(self, native: Any) -> None:
        self.native = in_usual_type(native)
        self.series: Any = None
        if is_series(self.native):
            self.series = nw.from_native(self.native, series_only=True)

    def kind(self) -> int:
        if self.series is None:
            code = self.native.dtype.kind
            if code in "Mm":
                return DATES
            return NUMBERS if code in "iufc" else TEXT_OR_OBJECTS
        dtype = self.series.dtype
        if dtype in (nw.Categorical, nw.Enum, nw.Boolean):
            return CATEGORIES
        if dtype in (nw.String, nw.Object):
            return TEXT_OR_OBJECTS
        if dtype in (nw.Date, nw.Datetime, nw.Duration) or self.is_arrow("date64"):
            return DATES
        return NUMBERS if dtype.is_numeric() or self.float_type() else OTHER

    def is_arrow(self, *type_names: str) -> bool:
        values = arrow_values(self.native)
        return values is not None and str(values.type).startswith(type_names)

    def order(self) -> list | None:
        """The levels of an ordered categorical type, from the lowest."""
        values = arrow_values(self.native)
        if values is not None and getattr(values.type, "ordered", False):
            return values.combine_chunks().dictionary.to_pylist()
        if self.series is None or values is not None:
            return None
        if getattr(self.native.dtype, "ordered", False):
            return self.native.dtype.categories.tolist()
        is_enum = self.series.dtype == nw.Enum
        return list(self.series.dtype.categories) if is_enum else None

    def moments(self) -> NDArray:
        """A column of DATES as NumPy's datetime64 in UTC, or as its timedelta64."""
        if (values := arrow_values(self.native)) is not None:
            return values.to_numpy()
        if index_of(self.native) is not None:
            # Unlike `to_numpy`, it drops a time zone.
            return self.native.values
        return np.asarray(self.native)

    def ticks(self) -> NDArray:
        """An Arrow column of DATES as counts of its own unit, with NaN for gaps."""
        return arrow_values(self.native).cast("int64").to_numpy().astype(np.float64)

    def float_type(self) -> np.dtype | None:
        """The type that floating-point values are stored in."""
        if self.series.dtype == nw.Float32:
            return np.dtype(np.float32)
        if self.series.dtype in WIDE_INTEGERS or self.series.dtype.is_nested():
            return None
        # An empty array of any Arrow type may pass for floats.
        is_arrow = arrow_values(self.native) is not None
        if is_arrow and not self.is_arrow("halffloat", "double"):
            return None
        dtype = np.asarray(self.native[:0]).dtype
        return dtype if dtype.kind == "f" else None

    def values(self) -> NDArray:
        """Numbers with NaN for gaps, or else the cells as they are."""
        if self.series is None:
            return self.native
        dtype = self.series.dtype
        if dtype.is_nested():
            return np.fromiter(self.cells(), object, len(self.series))
        if dtype in (nw.Decimal, *WIDE_INTEGERS):
            return self.series.cast(nw.Float64).to_numpy()
        if dtype.is_numeric():
            return self.series.to_numpy()
        if index_of(self.native) is not None or dtype not in (nw.Categorical, nw.Enum):
            return np.asarray(self.native)
        return np.array(self.series.to_list(), object)

    def cells(self) -> Iterator:
        if index_of(self.native) is not None or self.series is None:
            return iter(self.native)
        return iter(self.series.to_list())

    def factorize(self) -> tuple[NDArray, list]:
        """Each row's position among the distinct values, and those in order of first
        appearance. Gaps may come as several values."""
        series = self.series
        if index_of(self.native) is not None:
            codes, values = self.native.factorize(use_na_sentinel=False)
            # In an Arrow dictionary, pandas 2 codes a null as -1 all the same.
            if (is_null := codes < 0).any():
                return np.where(is_null, len(values), codes), [*values.tolist(), None]
            return codes, values.tolist()
        is_text = series is not None and series.dtype in (
            nw.String,
            nw.Categorical,
            nw.Enum,
        )
        # Arrow's dictionaries may hold anything, and are then read cell by cell.
        first = series.drop_nulls().head(1).to_list() if is_text else []
        if first and isinstance(first[0], str):
            series = series.cast(nw.String)
            values = series.drop_nulls().unique(maintain_order=True).to_list()
            numbers = series.replace_strict(
                values, list(range(len(values))), return_dtype=nw.Int64
            )
            codes = numbers.fill_null(len(values)).to_numpy()
            return codes, values + [None] * bool(series.null_count())
        cells = self.native.tolist() if series is None else series.to_list()
        values = list(dict.fromkeys(cells))
        positions = dict(zip(values, range(len(values)), strict=True))
        return np.fromiter(map(positions.get, cells), np.intp, len(cells)), values


def column_at(table: Any, j: int) -> Column:
    if is_pandas_like_dataframe(table):
        return Column(table.iloc[:, j])
    return Column(
        as_narwhals(table)[:, j].to_native() if is_frame(table) else table[:, j]
    )


def columns_of(table: Any) -> Iterator[Column]:
    if is_frame(table) and not is_pandas_like_dataframe(table):
        return (Column(c.to_native()) for c in as_narwhals(table).iter_columns())
    return (column_at(table, j) for j in range(table.shape[1]))


def by_type(table: Any, question: Any) -> list:
    """An answer for each column of a frame, from one column of each type."""
    dtypes = (
        table.dtypes.tolist()
        if is_pandas_like_dataframe(table)
        else as_narwhals(table).schema.dtypes()
    )
    examples = {dtype: j for j, dtype in enumerate(dtypes)}
    answers = {dtype: question(column_at(table, j)) for dtype, j in examples.items()}
    return [answers[dtype] for dtype in dtypes]


def float_types(data: Any) -> list[np.dtype | None]:
    """The `float_type` of each column of a frame or a series. Others have none."""
    if is_series(data):
        return [Column(data).float_type()]
    return by_type(data, Column.float_type) if is_frame(data) else []


def as_table(X: Any) -> Any:
    """X with a shape, and with its cells as they were."""
    if hasattr(X, "shape"):
        return X
    array = np.asarray(X, None if hasattr(X, "__array__") else object)
    is_plain = array.dtype == object and set(map(type, array.flat)) <= {float, int}
    return np.array(array.tolist()) if is_plain else array
