"""Check the data's kinds and shapes, with no copy where none is needed.

NaN and infinity in X and y are found by the designs, in a pass they make anyway.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import DataConversionWarning
from sklearn.utils import assert_all_finite, check_array

from .._designs import Data, NotFiniteError, is_dask, is_operator, plain_chunk, rounding
from .._warn import warn
from ..exceptions import WeightsWarning
from ._dates import as_days
from ._faults import (
    refuse_masked,
    refuse_non_finite,
    refuse_non_numbers,
    refuse_repeated_names,
    refuse_structured,
)
from ._frames import as_numpy, float_types, is_frame

COMPLEX_REFUSED = "Complex data not supported"


def check_numbers(data: Any, name: str, allow_complex: bool) -> Any:
    """A non-empty NumPy, SciPy or Dask array of numbers, of any dimension."""
    given = data
    if (
        not (type(data) is np.ndarray or is_dask(data))
        or data.dtype.kind not in "biufc"
    ):
        data = convert(data, name)
    if data.dtype.kind == "c" and not allow_complex:
        raise ValueError(
            f"{COMPLEX_REFUSED} in {name}. For complex X or y, use the function "
            "sklearn_mols.mols."
        )
    if data.dtype.kind not in "biufc":
        refuse_non_numbers(name, given)
        raise ValueError(f"{name} has dtype {data.dtype}. Convert it to numbers.")
    if data.dtype.char in "gG":
        data = data.astype(np.complex128 if data.dtype.kind == "c" else np.float64)
    return data


def convert(data: Any, name: str) -> Any:
    if is_dask(data):
        return data
    if is_operator(data):
        raise ValueError(
            f"{name} is a linear operator, which only the X of sklearn_mols.mols and "
            "sklearn_mols.mols_path can be."
        )
    refuse_repeated_names(name, data)
    refuse_masked(name, data)
    refuse_structured(name, data)
    data = as_days(data) if name == "X" else data
    if is_frame(data) and not data.shape[1]:
        return np.empty(data.shape)
    try:
        array = check_array(
            as_numpy(data),
            accept_sparse=["csr", "csc"],
            ensure_all_finite=False,
            ensure_2d=False,
            ensure_min_samples=0,
            ensure_min_features=0,
            allow_nd=True,
            input_name=name,
        )
        # A list with None or Decimal in it comes through as objects.
        return array.astype(np.float64) if array.dtype == object else array
    except (ValueError, TypeError) as error:
        if COMPLEX_REFUSED in str(error):
            return data if sparse.issparse(data) else np.asarray(data)
        refuse_non_numbers(name, data)
        # As in scikit-learn, an object of an unknown kind is a TypeError.
        if isinstance(error, TypeError):
            raise
        raise ValueError(f"{name} must hold only numbers: {error}") from error


def check_matrix(X: Any, name: str = "X", allow_complex: bool = False) -> Any:
    X = check_numbers(X, name, allow_complex)
    if X.ndim != 2:
        raise ValueError(
            f"Expected 2D array for {name}, got {X.ndim}D array instead. Reshape your "
            "data to one row for each sample and one column for each feature."
        )
    if is_dask(X) and np.isnan(X.shape).any():
        raise ValueError(
            f"{name} has unknown chunk sizes. Call {name}.compute_chunk_sizes() first."
        )
    for length, unit in zip(X.shape, ("sample", "feature"), strict=True):
        if not length:
            raise ValueError(
                f"Found {name} with 0 {unit}(s) (shape={X.shape}) while a minimum of 1 "
                "is required."
            )
    return X


def column_rounding(table: Any, values: NDArray) -> NDArray | None:
    """The rounding of each column of a frame, if some are coarser than its `values`."""
    types = float_types(table) if isinstance(values, np.ndarray) else []
    usual = rounding(values.dtype) if types else 0
    if all(each is None or rounding(each) <= usual for each in set(types)):
        return None
    return np.array([usual if t is None else max(rounding(t), usual) for t in types])


def check_by_row(
    data: Any,
    name: str,
    length: int,
    of: str,
    max_ndim: int,
    allow_complex: bool = False,
) -> NDArray:
    """A dense array in this process, with `length` rows."""
    data = check_numbers(data, name, allow_complex)
    data = data.toarray() if sparse.issparse(data) else np.asarray(data)
    if not 1 <= data.ndim <= max_ndim or (data.ndim == 2 and not data.shape[1]):
        kinds = "1D or 2D and not empty" if max_ndim == 2 else "1D"
        raise ValueError(f"{name} must be {kinds}, but has shape {data.shape}.")
    if len(data) != length:
        raise ValueError(
            f"Found inconsistent numbers of {of}: {name} has length {len(data)}, "
            f"but should have {length}."
        )
    return data


def check_targets(y: Any, n_samples: int, allow_complex: bool = False) -> NDArray:
    if y is None:
        raise ValueError("Fitting requires y to be passed, but the target y is None.")
    return check_by_row(y, "y", n_samples, "samples", 2, allow_complex)


def warn_of_column_vector() -> None:
    warn(
        "A column-vector y was passed when a 1d array was expected. Pass y.ravel() "
        "instead.",
        DataConversionWarning,
    )


def flattened(data: Data) -> Data:
    """The data with a y of one column made 1D."""
    if data.y.shape[1:] != (1,):
        return data
    warn_of_column_vector()
    return data._replace(y=data.y[:, 0])


def check_magnitudes(values: Any, name: str, length: int, of: str) -> NDArray:
    """`length` finite numbers of at least 0. One number stands for all."""
    if np.isscalar(values) or getattr(values, "shape", None) == ():
        values = np.full(length, values)
    numbers = check_by_row(values, name, length, of, 1).astype(np.float64)
    refuse_non_finite(name, values, numbers)
    if (numbers < 0).any():
        raise ValueError(
            f"Negative values in {name}, first in row {(numbers < 0).argmax()}. Every "
            "one must be at least 0."
        )
    return numbers


def check_weights(sample_weight: Any, n_samples: int) -> NDArray | None:
    if sample_weight is None:
        return None
    weights = check_magnitudes(sample_weight, "sample_weight", n_samples, "samples")
    if not weights.any():
        raise ValueError("Every sample_weight is zero. At least one must be positive.")
    return weights


def warn_unless_counts(weights: NDArray | None, reader: str = "The criterion") -> None:
    """Warn of weights that `reader` would mistake for many more rows."""
    if weights is None:
        return
    total, n_rows = weights.sum(), np.count_nonzero(weights)
    if total > 2 * n_rows and not np.allclose(weights, weights.round(), 1e-12, 1e-9):
        warn(
            f"{reader} reads sample_weight as counts of repeated rows, here "
            f"{total:.6g} rows for {n_rows}, and will keep too many columns if they "
            "are not. Pass sample_weight / sample_weight.mean() for weights such as "
            "1 / variance.",
            WeightsWarning,
        )


@contextmanager
def naming_bad_values(**inputs: Any) -> Iterator[None]:
    """Add the place to a design's report of NaN or infinity in one of these inputs."""
    try:
        yield
    except NotFiniteError as error:
        given = inputs.get(error.name)
        if given is not None and not is_operator(given):
            values = check_numbers(given, error.name, allow_complex=True)
            refuse_non_finite(error.name, given, values)
        raise


def all_finite(given: Any, X: Any, offsets: tuple[int, int] = (0, 0)) -> Any:
    """X, the numbers of `given`, checked now or, in Dask, when they are computed."""
    if is_dask(X):
        return X.map_blocks(finite_chunk, meta=np.empty((0, 0), X.dtype))
    try:
        assert_all_finite(X, input_name="X")
    except ValueError:
        refuse_non_finite("X", given, X, offsets)
        raise
    return X


def finite_chunk(chunk: Any, block_info: Any = None) -> NDArray:
    (top, _), (left, _) = block_info[0]["array-location"]
    return all_finite(None, plain_chunk(chunk), (top, left))
