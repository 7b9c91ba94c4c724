"""Awkward forms of an input give the clean input's answer, and are left unchanged."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import reference
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.base import clone

from sklearn_mols import (
    MOLSRegressor,
    MOLSRegressorCV,
    MOLSRegressorIC,
    MOLSSelector,
    MultiTaskMOLSRegressor,
    OLSRegressor,
    mols,
    mols_gram,
)

pytestmark = pytest.mark.filterwarnings("ignore:The best size is the largest")


def seeded(examples):
    return settings(
        max_examples=examples, deadline=None, derandomize=True, database=None
    )


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


def unaligned(X):
    copy = np.ndarray(X.shape, X.dtype, np.zeros(X.nbytes + 1, np.uint8), offset=1)
    copy[:] = X
    return copy


def nullable_frame(X):
    frame = pd.DataFrame(X).astype("Float64")
    for name in frame:
        if frame[name].isin([0, 1]).all():
            frame[name] = frame[name].astype("boolean" if name % 2 else bool)
    return frame


def messy_csr(X):
    """Each entry in two halves, in falling order, with 64-bit indices."""
    m, n = X.shape
    matrix = sparse.csr_array((m, n))
    matrix.data = np.tile(X[:, ::-1] / 2, 2).ravel()
    matrix.indices = np.tile(np.arange(n, dtype=np.int64)[::-1], 2 * m)
    matrix.indptr = 2 * n * np.arange(m + 1, dtype=np.int64)
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(m, n))


FORMS = {
    "fortran": np.asfortranarray,
    "strided": lambda X: X.repeat(2, axis=0).repeat(3, axis=1)[::2, ::3],
    "reversed": lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": read_only,
    "big-endian": lambda X: X.astype(">f8"),
    "unaligned": unaligned,
    "long double": lambda X: X.astype(np.longdouble),
    "object": lambda X: X.astype(object),
    "pandas": nullable_frame,
    "polars": lambda X: pl.DataFrame(X, orient="row"),
    "csr": messy_csr,
    "csc": lambda X: messy_csr(X.T).T,
    "coo": lambda X: messy_csr(X).tocoo(),
    "lil": sparse.lil_matrix,
    "dask": lambda X: da.from_array(X, (len(X) // 2 + 1, -1)),
}
ESTIMATORS = [
    MOLSRegressor(4),
    MOLSRegressor(5, pruning="magnitude", fit_intercept=False),
    MOLSRegressor(3, refine="restart"),
    OLSRegressor(50),
    OLSRegressor(3, refine="swap", always_include=[0]),
    MOLSRegressorCV(5, cv=2),
    MOLSRegressorIC(),
    MOLSSelector(3),
    MultiTaskMOLSRegressor(3),
]
FLAWS = ["none", "duplicate", "sum", "constant", "dummies", "low rank"]


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    m, n = draw(st.integers(12, 40)), draw(st.integers(6, 30))
    X, flaw = rng.standard_normal((m, n)), draw(st.sampled_from(FLAWS))
    if flaw == "duplicate":
        X[:, n // 2 :] = -2 * X[:, : n - n // 2]
    elif flaw == "sum":
        X[:, 3] = X[:, 1] + X[:, 2]
    elif flaw == "constant":
        X[:, 1], X[:, 4] = 0.1, 0
    elif flaw == "dummies":
        X[:, 1:4] = np.eye(3)[np.arange(m) % 3]
    elif flaw == "low rank":
        X = X[:, :5] @ rng.standard_normal((5, n))
    return X, X[:, :4] @ rng.standard_normal(4) + 0.5 * rng.standard_normal(m)


def fit(estimator, X, y, weights=None):
    y = np.c_[y, y**2] if isinstance(estimator, MultiTaskMOLSRegressor) else y
    return clone(estimator).fit(X, y, sample_weight=weights)


def assert_same_model(found, expected, scales=1):
    assert_array_equal(found.support_, expected.support_)
    if hasattr(expected, "coef_"):
        assert_allclose(found.coef_ * scales, expected.coef_, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("form", FORMS)
@seeded(20)
@given(tables(), st.sampled_from(ESTIMATORS))
def test_every_form_gives_the_plain_array_s_model(form, table, estimator):
    X, y = table
    awkward, weights = FORMS[form](X), read_only(1.0 + np.arange(len(y)) % 2)
    stored = (
        [awkward]
        if not sparse.issparse(awkward)
        else [
            value
            for value in vars(awkward).values()
            if isinstance(value, np.ndarray | tuple)
        ]
    )
    before = pickle.dumps(stored) if form not in ("dask", "pandas") else None
    assert_same_model(
        fit(estimator, awkward, read_only(y), weights), fit(estimator, X, y, weights)
    )
    assert before is None or pickle.dumps(stored) == before


@seeded(200)
@given(
    tables(),
    st.sampled_from(ESTIMATORS[2:]),
    st.sampled_from(["fortran", "csr"]),
    st.integers(1, 250),
)
def test_extreme_scales_change_only_the_coefficients(table, estimator, form, decades):
    X, y = table
    scales = 10 ** np.random.default_rng(decades).uniform(-decades, decades, X.shape[1])
    assert_same_model(
        fit(estimator, FORMS[form](X * scales), y), fit(estimator, X, y), scales
    )


@seeded(150)
@given(
    tables(),
    st.sampled_from(ESTIMATORS[2:]),
    st.sampled_from(["fortran", "csr"]),
    st.integers(0, 40),
)
def test_extreme_offsets_change_only_the_intercept(table, estimator, form, bits):
    X, y = np.round(16 * table[0]), table[1]
    offsets = 2.0**bits * (np.arange(X.shape[1]) % 3 - 1)
    assert_same_model(fit(estimator, FORMS[form](X + offsets), y), fit(estimator, X, y))


@seeded(150)
@given(
    tables(),
    st.sampled_from(ESTIMATORS[:5] + ESTIMATORS[6:]),
    st.sampled_from(["fortran", "csc"]),
)
def test_rows_of_zero_weight_count_for_nothing(table, estimator, form):
    X, y = table
    junk = np.full((3, X.shape[1]), [[1e30], [-7], [0]])
    weights = np.r_[0, 0, 0, np.ones(len(y))]
    padded = fit(estimator, FORMS[form](np.r_[junk, X]), np.r_[1e30, 0, 5, y], weights)
    assert_same_model(padded, fit(estimator, X, y))


@seeded(250)
@given(
    tables(),
    st.sampled_from(ESTIMATORS[:1] + ESTIMATORS[2:7]),
    st.integers(2, 18),
    st.sampled_from(["f8", "f4"]),
)
def test_nearly_duplicate_columns_give_a_least_squares_fit(
    table, estimator, digits, dtype
):
    X, y = table
    noise = np.random.default_rng(digits).standard_normal(X.shape)
    X = np.c_[X, X + 10.0**-digits * noise].astype(dtype)
    model = fit(estimator, X, y)
    assert np.isfinite(model.coef_).all()
    A, b = reference.centred(X.astype(float), y)
    best = np.linalg.norm(b - A @ reference.fit(A, b, model.indices_))
    # Rounding the coefficients moves the residual by this much.
    slack = (
        100
        * np.finfo(dtype).eps
        * (np.linalg.norm(abs(A) @ abs(model.coef_)) + np.linalg.norm(b))
    )
    assert np.linalg.norm(b - A @ model.coef_) <= best + slack


@seeded(150)
@given(tables(), st.integers(1, 12), st.integers(1, 4), st.sampled_from([None, "swap"]))
def test_gram_and_operator_give_the_matrix_s_fit(table, K, L, refine):
    X, y = table
    options = {"n_nonzero_coefs": K, "L": L, "refine": refine}
    expected = mols(X, y, **options)
    assert_allclose(mols(aslinearoperator(X), y, **options), expected, rtol=1e-6)
    # A Gram matrix cannot show that X is square: its documented limit.
    assume(X.shape[1] - len(X) not in (0, 1))
    from_gram = mols_gram(X.T @ X, X.T @ y, norms_squared=y @ y, **options)
    assert_allclose(from_gram, expected, rtol=1e-6)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, ">i4", np.float16, ">f4"])
@pytest.mark.parametrize("container", [np.asarray, np.asfortranarray])
def test_whole_numbers_of_any_type_give_the_fit_of_their_values(dtype, container):
    X, y = reference.make_problem(0)
    X = (X > 0).astype(float)
    model, expected = (
        MOLSRegressor(4).fit(A, y) for A in (container(X.astype(dtype)), X)
    )
    assert_allclose(model.coef_, expected.coef_, rtol=1e-5)
    assert_allclose(model.predict(X.astype(dtype)), expected.predict(X), atol=1e-5)
