import time

import dask
import dask.array as da
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from sklearn_mols import (
    MOLSRegressor,
    MOLSRegressorCV,
    MOLSRegressorIC,
    MOLSSelector,
    MultiTaskMOLSRegressor,
    OLSRegressor,
    mols,
)
from sklearn_mols._designs._dask import DaskDesign


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        yield client


def hard_problem():
    """It needs explicit columns on the cluster: two are nearly equal, and two equal."""
    X, y = make_problem(0, 90, 12)
    X[:, 5] = X[:, 2] + 1e-7 * np.sin(np.arange(90))
    X[:, 7], X[:, 9] = X[:, 2], X[:, 9] + 1e6
    return X, y + 9 * X[:, 2] + 5 * np.sin(np.arange(90))


def assert_nothing_is_held(client):
    for _ in range(200):
        if not client.run_on_scheduler(
            lambda dask_scheduler: len(dask_scheduler.tasks)
        ):
            return
        time.sleep(0.05)
    pytest.fail(f"The cluster still holds {client.who_has()}")


@pytest.mark.parametrize("chunks", [(40, -1), (-1, 9), (37, 11)])
@pytest.mark.parametrize("weighted", [True, False])
def test_any_chunking_gives_the_fit_in_memory(client, chunks, weighted):
    X, y = make_problem(0, 100, correlation=0.97)
    weights = np.arange(100) % 4 if weighted else None
    expected = MOLSRegressor(5, fit_intercept=weighted).fit(X + 2, y, weights)
    lazy = da.from_array(X + 2, chunks)
    model = clone(expected).fit(lazy, da.from_array(y, 30), weights)
    assert_allclose(model.coef_, expected.coef_, rtol=1e-9)
    prediction = model.predict(lazy)
    assert isinstance(prediction, da.Array)
    assert_allclose(prediction.compute(), expected.predict(X + 2), rtol=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        MOLSRegressorCV(cv=3),
        MOLSRegressorIC(),
        MOLSRegressor(4, refine="restart"),
        MultiTaskMOLSRegressor(3),
    ],
)
def test_the_other_estimators_take_dask_arrays(client, model):
    X, y = make_problem(1, 100, 15)
    y = np.c_[y, y[::-1]] if isinstance(model, MultiTaskMOLSRegressor) else y
    lazy = clone(model).fit(da.from_array(X, (40, 8)), y)
    assert_allclose(lazy.coef_, model.fit(X, y).coef_, rtol=1e-9)


def test_ill_conditioned_columns_are_measured_without_coming_to_the_client(
    client, monkeypatch
):
    X, y = hard_problem()
    shapes, compute = [], da.Array.compute
    monkeypatch.setattr(
        da.Array,
        "compute",
        lambda A, **how: shapes.append(A.shape) or compute(A, **how),
    )
    model = OLSRegressor(6).fit(da.from_array(X, (40, 5)), y)
    assert model.support_[[2, 5, 7]].tolist() == [True, True, False]
    assert_allclose(model.coef_, OLSRegressor(6).fit(X, y).coef_, rtol=1e-6)
    assert shapes and not any(len(y) in shape for shape in shapes)
    assert_nothing_is_held(client)


def test_an_interrupted_fit_leaves_nothing_on_the_cluster(client, monkeypatch):
    X, y = hard_problem()
    correlate = DaskDesign.correlate

    def interrupt_once_columns_are_held(design, W):
        if design.store.held:
            assert client.who_has()
            raise KeyboardInterrupt
        return correlate(design, W)

    monkeypatch.setattr(DaskDesign, "correlate", interrupt_once_columns_are_held)
    with pytest.raises(KeyboardInterrupt) as kept_with_its_frames:
        OLSRegressor(6).fit(da.from_array(X, (40, 5)), y)
    assert_nothing_is_held(client)
    assert kept_with_its_frames.traceback


def test_bad_chunks_are_named(client):
    X, y = make_problem(0)
    lazy = da.from_array(X, (10, 10))
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        OLSRegressor().fit(lazy[lazy[:, 0] > 0], y)
    X[33, 21] = np.nan
    with pytest.raises(ValueError, match="X contains NaN"):
        OLSRegressor().fit(da.from_array(X, (10, 10)), y)
    assert_nothing_is_held(client)


def test_grid_search_runs_on_the_dask_backend(client):
    X, y = make_problem(0, 100)
    search = GridSearchCV(MOLSRegressor(), {"n_nonzero_coefs": [2, 5]}, cv=3)
    expected = clone(search).fit(X, y).cv_results_["mean_test_score"]
    with joblib.parallel_config(backend="dask"):
        search.set_params(n_jobs=-1).fit(X, y)
    assert_allclose(search.cv_results_["mean_test_score"], expected)


def test_a_worker_that_dies_in_mid_fit_does_not_change_the_answer(client, tmp_path):
    X, y = make_problem(0, 200, 60, correlation=0.9)
    armed = tmp_path / "armed"

    def die_if_armed(chunk):
        import os

        try:
            armed.unlink()
        except FileNotFoundError:
            return chunk
        os._exit(1)

    workers = set(client.nthreads())
    gram = DaskDesign.gram
    with pytest.MonkeyPatch.context() as patch:

        def arm_once(design, J):
            patch.undo()
            armed.touch()
            return gram(design, J)

        patch.setattr(DaskDesign, "gram", arm_once)
        lazy = da.from_array(X, (25, -1)).map_blocks(die_if_armed, dtype=float)
        model = MOLSRegressor(6).fit(lazy, y)
    assert workers - set(client.nthreads())
    expected = MOLSRegressor(6).fit(X, y)
    assert_array_equal(model.indices_, expected.indices_)
    assert_allclose(model.coef_, expected.coef_, rtol=1e-9)


def test_complex_chunks_and_empty_chunks(client):
    X, y = make_problem(0, dtype=complex)
    lazy = da.from_array(X, ((15, 0, 25), (25,)))
    assert_allclose(
        mols(lazy, y, n_nonzero_coefs=4), mols(X, y, n_nonzero_coefs=4), rtol=1e-9
    )
    assert_nothing_is_held(client)


def test_no_graph_is_fused_task_by_task(monkeypatch):
    # Fused keys collide between graphs, and leave tasks on the scheduler.
    fused = []
    monkeypatch.setattr(
        da.Array, "__dask_optimize__", staticmethod(lambda g, _: fused.append(g) or g)
    )
    X, y = hard_problem()
    X[:, 3] *= 1e200
    with dask.config.set(scheduler="sync"):
        MOLSRegressorIC(L=1).fit(da.from_array(X[:, 2:8], (50, 4)), y.round())
    assert not fused


def test_the_selector_s_result_is_lazy():
    X, y = make_problem(0)
    selector, reads = MOLSSelector(3).fit(X, y), []
    lazy = da.from_array(X, (10, 10))
    lazy = lazy.map_blocks(lambda chunk: reads.append(1) or chunk, meta=X[:0, :0])
    reduced = selector.transform(lazy)
    assert isinstance(reduced, da.Array) and not reads
    assert_array_equal(reduced.compute(scheduler="sync"), X[:, selector.support_])


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize(
    ("kind", "name"), [(sparse.csr_array, "csr_array"), (np.ma.array, "masked")]
)
def test_sparse_and_masked_chunks_are_refused_by_name(kind, name, fit_intercept):
    X, y = make_problem(0)
    lazy = da.from_array(X, (10, -1)).map_blocks(kind, dtype=float)
    model = MOLSRegressor(fit_intercept=fit_intercept)
    with pytest.raises(ValueError, match=f"{name} chunks are not supported"):
        model.fit(lazy, y)
    with pytest.raises(ValueError, match=f"{name} chunks are not supported"):
        model.fit(X, y).predict(lazy).compute()


def test_a_search_reads_x_about_as_often_as_one_fit():
    X, y = make_problem(0, m=400, noise=1)
    reads = []

    def counted(chunk):
        reads.append(chunk.size)
        return chunk

    lazy = da.from_array(X, (100, 13)).map_blocks(counted, meta=X[:0, :0])
    with dask.config.set(scheduler="synchronous"):
        model = MOLSRegressorCV(cv=10).fit(lazy, y)
    assert sum(reads) < 5 * X.size
    assert_allclose(model.mse_path_, MOLSRegressorCV(cv=10).fit(X, y).mse_path_)
