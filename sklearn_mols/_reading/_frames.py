"""The one module that knows data frames: pandas, polars, Arrow and their like."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.dependencies import (
    is_into_dataframe,
    is_into_series,
    is_pandas_like_dataframe,
    is_pandas_like_series,
    is_polars_lazyframe,
)
from numpy.typing import NDArray
from scipy import sparse

# What a column's type says of its values. Objects may be anything.
NUMBERS, CATEGORIES, TEXT_OR_OBJECTS, OTHER = range(4)


def is_frame(table: Any) -> bool:
    if type(table) is np.ndarray:
        return False
    if is_polars_lazyframe(table):
        raise ValueError("A LazyFrame has no rows yet. Pass frame.collect().")
    return is_into_dataframe(table)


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
        nw.from_native(table)[:, columns].to_native()
        if is_frame(table)
        else table[:, columns]
    )


def take_rows(table: Any, rows: NDArray) -> Any:
    if index_of(table) is not None:
        return table.iloc[rows]
    if is_frame(table) or is_series(table):
        return nw.from_native(table, allow_series=True)[rows].to_native()
    table = table if hasattr(table, "shape") else np.asarray(table)
    return (table.tocsr() if sparse.issparse(table) else table)[rows]


def as_numpy(data: Any) -> Any:
    """An array for the frames that scikit-learn converts badly. The rest stay."""
    if index_of(data) is not None or not (is_frame(data) or is_series(data)):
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
        self.native = native
        self.series: Any = None
        if is_series(native):
            self.series = nw.from_native(native, series_only=True)

    def kind(self) -> int:
        if self.series is None:
            code = self.native.dtype.kind
            return NUMBERS if code in "iufc" else TEXT_OR_OBJECTS
        dtype = self.series.dtype
        if dtype in (nw.Categorical, nw.Enum, nw.Boolean):
            return CATEGORIES
        if dtype in (nw.String, nw.Object):
            return TEXT_OR_OBJECTS
        return NUMBERS if dtype.is_numeric() or self.float_type() else OTHER

    def float_type(self) -> np.dtype | None:
        """The type that floating-point values are stored in."""
        if self.series.dtype == nw.Float32:
            return np.dtype(np.float32)
        dtype = np.asarray(self.native[:0]).dtype
        return dtype if dtype.kind == "f" else None

    def values(self) -> NDArray:
        """Numbers with NaN for gaps, or else the cells as they are."""
        if self.series is None:
            return self.native
        dtype = self.series.dtype
        if dtype == nw.Decimal:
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
        nw.from_native(table)[:, j].to_native() if is_frame(table) else table[:, j]
    )


def columns_of(table: Any) -> Iterator[Column]:
    if is_frame(table) and not is_pandas_like_dataframe(table):
        return (Column(c.to_native()) for c in nw.from_native(table).iter_columns())
    return (column_at(table, j) for j in range(table.shape[1]))


def by_type(table: Any, question: Any) -> list:
    """An answer for each column of a frame, from one column of each type."""
    dtypes = (
        table.dtypes.tolist()
        if is_pandas_like_dataframe(table)
        else nw.from_native(table).schema.dtypes()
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
