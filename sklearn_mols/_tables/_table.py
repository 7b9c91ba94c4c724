"""An input of any library, behind one set of methods."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.dependencies import (
    get_pyarrow,
    is_into_dataframe,
    is_into_series,
    is_pandas_like_dataframe,
    is_pandas_like_series,
    is_polars_lazyframe,
)
from numpy.typing import NDArray
from scipy import sparse

from .._designs import is_dask
from ._cells import is_date
from ._column import WIDE_INTEGERS, Column, Kind, is_sparse_type

ZEROS = "0", "0.0", "False"
# What is known of pandas's types. Asking would take most of a small `predict`.
ANSWERS: dict[tuple, Any] = {}


class Table:
    """An array, a list, or a sparse or Dask array. The subclasses hold the rest.

    `given` is never changed. `name` is what a message calls it, such as "X" or "y".
    """

    # Whether each column has a type and a label of its own.
    is_frame = False
    # Whether a cell can be any Python object.
    holds_objects = True
    # A frame's column labels, which need not be text, and pandas's row labels.
    labels: list | None = None
    index: Any = None
    # The labels, if they are what scikit-learn takes for feature names.
    names: NDArray | None = None

    def __init__(self, given: Any, name: str) -> None:
        self.given, self.name = given, name

    @cached_property
    def cells(self) -> Any:
        """The input with a shape, and with its cells as they were."""
        given = self.given
        if hasattr(given, "shape"):
            return given
        array = np.asarray(given, None if hasattr(given, "__array__") else object)
        is_plain = array.dtype == object and set(map(type, array.flat)) <= {float, int}
        return np.array(array.tolist()) if is_plain else array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.shape

    def is_matrix(self) -> bool:
        """Whether it has two axes, and is not empty."""
        return len(self.shape) == 2 and 0 not in self.shape

    def has_cells(self) -> bool:
        """Whether single columns can be read, unlike in a sparse or Dask array."""
        return self.is_frame or isinstance(self.cells, np.ndarray)

    def label(self, column: int) -> Any:
        return column if self.labels is None else self.labels[column]

    def place(self, row: int, column: int | None = None) -> str:
        """A position in words, with a frame's own labels."""
        text = f"row {row}"
        if self.index is not None:
            (label,) = self.index[row : row + 1].tolist()
            text += "" if str(label) == str(row) else f" (index {label!r})"
        return text if column is None else f"column {self.label(column)!r}, {text}"

    def column(self, j: int) -> Column:
        return Column(self.cells[:, j])

    @cached_property
    def kinds(self) -> list[Kind]:
        return [self.column(0).kind()] * self.shape[1] if self.shape[1] else []

    def float_types(self) -> list[np.dtype | None]:
        """Each column's own floating-point type. An array's columns have none."""
        return []

    def has_types(self) -> bool:
        """Whether a column may be of another kind than numbers."""
        given = self.given
        if isinstance(given, np.ndarray):
            return given.ndim == 2 and given.dtype.kind in "MmOb"
        first = given[0] if isinstance(given, list) and given else None
        return isinstance(first, list | tuple) and any(map(is_date, first))

    def date_columns(self, among: Iterable[int] | None = None) -> list[int]:
        """The columns that hold dates or durations, in any type but text."""
        if not self.has_types() or len(self.shape) != 2:
            return []
        kinds, found = self.kinds, []
        for j in range(len(kinds)) if among is None else among:
            has_objects = kinds[j] is Kind.TEXT_OR_OBJECT and self.holds_objects
            if kinds[j] is Kind.DATE or (
                (has_objects or kinds[j] is Kind.CATEGORY)
                and is_date(self.column(j).first_value())
            ):
                found.append(j)
        return found

    def suspect_columns(self) -> Iterator[tuple[int | None, Iterable]]:
        """The position and the cells of each column that may not be numbers."""
        if is_dask(self.given) or sparse.issparse(self.given):
            return
        array = np.asarray(self.given, None if hasattr(self.given, "dtype") else object)
        if array.ndim == 1:
            yield None, array
        elif array.ndim == 2:
            yield from enumerate(array.T)

    def array_like(self) -> Any:
        """The input in a form that NumPy and scikit-learn convert correctly."""
        return self.given

    def to_numpy(self) -> NDArray:
        return np.asarray(self.array_like())

    def take_columns(self, columns: list[int]) -> "Table":
        return Table(self.cells[:, columns], self.name)

    def take_rows(self, rows: NDArray) -> Any:
        """Some rows, in the input's own library."""
        given: Any = (
            self.given if hasattr(self.given, "shape") else np.asarray(self.given)
        )
        return (given.tocsr() if sparse.issparse(given) else given)[rows]

    def with_columns(self, new: dict[int, NDArray]) -> "Table":
        """A table with some columns replaced."""
        columns = [new.get(j, self.cells[:, j]) for j in range(self.shape[1])]
        if len({each.dtype for each in columns}) > 1:
            columns = [each.astype(object) for each in columns]
        return Table(np.array(columns).T, self.name)

    def beside(self, values: NDArray, name: str) -> Any:
        """The input with one more column, named like `name` if it has names."""
        cells = self.cells
        return np.c_[
            cells if cells.dtype.kind in "biuf" else cells.astype(object), values
        ]

    def new_label(self, name: str) -> Any:
        labels = self.labels or []
        if self.names is None:
            return next(i for i in count(len(labels)) if i not in labels)
        return next(own for i in count() if (own := name + "_" * i) not in labels)

    def in_library(self, library: str) -> Any:
        """A frame as one of "pandas" or "polars", with its types. An array stays."""
        return self.cells


class Series(Table):
    """One column of pandas, polars or Arrow."""

    def __init__(self, given: Any, name: str) -> None:
        super().__init__(given, name)
        self.index = given.index if is_pandas_like_series(given) else None

    def column(self, j: int) -> Column:
        return Column(self.given)

    @cached_property
    def kinds(self) -> list[Kind]:
        return [self.column(0).kind()]

    def float_types(self) -> list[np.dtype | None]:
        return [self.column(0).float_type()]

    def suspect_columns(self) -> Iterator[tuple[int | None, Iterable]]:
        yield None, self.column(0).cells()

    def array_like(self) -> Any:
        return self.column(0).values() if self.index is None else self.given

    def take_rows(self, rows: NDArray) -> Any:
        if self.index is not None:
            return self.given.iloc[rows]
        return nw.from_native(self.given, series_only=True)[rows].to_native()


class Frame(Table):
    """A polars or Arrow frame, or any other that Narwhals knows."""

    is_frame, holds_objects = True, False

    def __init__(self, given: Any, name: str) -> None:
        super().__init__(given, name)
        self.labels = self.read_labels()
        if set(map(type, self.labels)) == {str}:
            self.names = np.array(self.labels, object)

    def read_labels(self) -> list:
        # Narwhals refuses repeated names, which we want to report ourselves.
        return list(getattr(self.given, "column_names", None) or self.given.columns)

    @cached_property
    def frame(self) -> Any:
        given = self.given
        return nw.from_native(
            get_pyarrow().table(given) if is_record_batch(given) else given
        )

    def column(self, j: int) -> Column:
        return Column(self.frame[:, j].to_native())

    def columns(self) -> Iterator[Column]:
        return (Column(each.to_native()) for each in self.frame.iter_columns())

    def by_type(self, question: Callable[[Column], Any]) -> list:
        """An answer for each column, from one column of each type."""
        # Two types that narwhals does not know need not be the same.
        keys = [
            j if isinstance(dtype, nw.Unknown) else dtype
            for j, dtype in enumerate(self.frame.schema.dtypes())
        ]
        examples = {key: j for j, key in enumerate(keys)}
        answers = {key: question(self.column(j)) for key, j in examples.items()}
        return [answers[key] for key in keys]

    @cached_property
    def kinds(self) -> list[Kind]:
        return self.by_type(Column.kind)

    def float_types(self) -> list[np.dtype | None]:
        return self.by_type(Column.float_type)

    def has_types(self) -> bool:
        return True

    def suspect_columns(self) -> Iterator[tuple[int | None, Iterable]]:
        for j, kind in enumerate(self.kinds):
            if kind is not Kind.NUMBER:
                yield j, self.column(j).cells()

    def array_like(self) -> Any:
        columns = [column.values() for column in self.columns()]
        if not all(each.dtype.kind in "biufc" for each in columns):
            columns = [each.astype(object) for each in columns]
        return np.array(columns).T if columns else np.empty((len(self.given), 0))

    def take_columns(self, columns: list[int]) -> Table:
        return Frame(self.frame[:, columns].to_native(), self.name)

    def take_rows(self, rows: NDArray) -> Any:
        return self.frame[rows].to_native()

    def with_columns(self, new: dict[int, NDArray]) -> Table:
        frame = self.frame
        series = [
            nw.new_series(frame.columns[j], values, backend=frame.implementation)
            for j, values in new.items()
        ]
        return Frame(frame.with_columns(series).to_native(), self.name)

    def sample(self, rows: NDArray, columns: list[int]) -> NDArray:
        """Some cells of numeric columns."""
        some = self.frame[rows][:, columns]
        wide = [name for name, dtype in some.schema.items() if dtype in WIDE_INTEGERS]
        return some.with_columns(nw.col(k).cast(nw.Float64) for k in wide).to_numpy()

    def beside(self, values: NDArray, name: str) -> Any:
        frame = self.frame
        new = nw.new_series(self.new_label(name), values, backend=frame.implementation)
        return frame.with_columns(new).to_native()

    def in_library(self, library: str) -> Any:
        if library == "pandas":
            return self.frame.to_pandas()
        return self.frame.to_polars() if library == "polars" else self.given


class PandasFrame(Frame):
    """A pandas frame. It has an index, and its labels and cells may be any objects."""

    holds_objects = True

    def __init__(self, given: Any, name: str) -> None:
        super().__init__(given, name)
        self.index = given.index

    def read_labels(self) -> list:
        return self.given.columns.tolist()

    @cached_property
    def types(self) -> list:
        return self.given.dtypes.tolist()

    def by_type(self, question: Callable[[Column], Any]) -> list:
        # A categorical type holds all its levels, of which only the type matters.
        keys = [
            (
                question,
                type(each),
                each.categories.dtype if hasattr(each, "categories") else each,
            )
            for each in self.types
        ]
        # Arrow's rare types are read through their values.
        has_arrow = any(hasattr(each, "pyarrow_dtype") for each in self.types)
        answers = {} if has_arrow else ANSWERS
        for j, key in enumerate(keys):
            if key not in answers:
                answers[key] = question(self.column(j))
        return [answers[key] for key in keys]

    def column(self, j: int) -> Column:
        # By its name is twice as quick.
        is_named = self.names is not None and self.given.columns.is_unique
        return Column(self.given[self.label(j)] if is_named else self.given.iloc[:, j])

    def columns(self) -> Iterator[Column]:
        return map(self.column, range(self.shape[1]))

    def array_like(self) -> Any:
        types = set(self.types)
        if types and all(isinstance(t, np.dtype) and t.kind in "iuf" for t in types):
            return self.given.to_numpy(np.result_type(*types))
        # scikit-learn takes every sparse column to be filled with 0.
        fills_otherwise = any(
            is_sparse_type(each) and str(each.fill_value) not in ZEROS for each in types
        )
        return super().array_like() if fills_otherwise else self.given

    def take_columns(self, columns: list[int]) -> Table:
        return PandasFrame(self.given.take(columns, axis=1), self.name)

    def take_rows(self, rows: NDArray) -> Any:
        return self.given.iloc[rows]

    def sample(self, rows: NDArray, columns: list[int]) -> NDArray:
        some = self.given.take(rows)
        return (
            some.take(columns, axis=1) if len(columns) < some.shape[1] else some
        ).to_numpy()

    def with_columns(self, new: dict[int, NDArray]) -> Table:
        frame = self.given.copy(deep=False)
        for j, values in new.items():
            frame.isetitem(j, values)
        return PandasFrame(frame, self.name)

    def beside(self, values: NDArray, name: str) -> Any:
        frame = self.given.copy(deep=False)
        frame.insert(frame.shape[1], self.new_label(name), values)
        return frame


def is_record_batch(given: Any) -> bool:
    arrow = get_pyarrow()
    return arrow is not None and isinstance(given, arrow.RecordBatch)


def wrap(given: Any, name: str = "X") -> Table:
    """The table for an input. This is the one place that asks what the input is."""
    if given is None or type(given) is np.ndarray:
        return Table(given, name)
    if is_polars_lazyframe(given):
        raise ValueError("A LazyFrame has no rows yet. Pass frame.collect().")
    if is_pandas_like_dataframe(given):
        return PandasFrame(given, name)
    if is_into_dataframe(given) or is_record_batch(given):
        return Frame(given, name)
    return Series(given, name) if is_into_series(given) else Table(given, name)
