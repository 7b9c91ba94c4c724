import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar

import numpy as np
import pytest
import reference
from joblib import Parallel, cpu_count, delayed
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem
from scipy.sparse.linalg import LinearOperator
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from sklearn_mols import mols
from sklearn_mols._passes import _threads, count_threads, share


@pytest.fixture
def many_targets():
    X, _ = make_problem(0, 30, 50, correlation=0.9)
    return X, np.random.default_rng(0).standard_normal((30, 300))


@pytest.mark.parametrize("whole_gram_bytes", [0, 2**28])
@pytest.mark.parametrize("L", [1, 3])
def test_n_jobs_does_not_change_the_answer(
    many_targets, L, whole_gram_bytes, monkeypatch
):
    monkeypatch.setattr(
        "sklearn_mols._solver._serving._cache.WHOLE_GRAM_BYTES", whole_gram_bytes
    )
    X, Y = many_targets
    serial, threaded = (mols(X, Y, n_nonzero_coefs=4, L=L, n_jobs=n) for n in (1, -1))
    assert_allclose(threaded, serial, rtol=1e-11)
    for i in (0, 151, 299):
        assert_array_equal(
            serial[:, i].nonzero()[0],
            sorted(reference.residual_pruning(X, Y[:, i], 4, L)),
        )


def test_fits_in_several_threads_agree_and_restore_the_blas_limits(many_targets):
    before = [library["num_threads"] for library in threadpool_info()]
    expected = mols(*many_targets)
    with ThreadPoolExecutor(4) as pool:
        for coef in pool.map(lambda _: mols(*many_targets, n_jobs=2), range(16)):
            assert_allclose(coef, expected, rtol=1e-11)
    assert [library["num_threads"] for library in threadpool_info()] == before


def blas_limits():
    return [each["num_threads"] for each in threadpool_info()]


def watched(X, look):
    """X as an operator that calls `look` in each adjoint product."""
    return LinearOperator(X.shape, X.dot, lambda v: (look(), X.T @ v)[1], dtype=float)


def test_the_blas_limit_is_not_touched_even_in_mid_fit(many_targets):
    # So no fork, Ctrl-C or overlap of fits can leave it changed.
    X, Y = many_targets
    before, seen = blas_limits(), []
    A = watched(X[:, :5], lambda: seen.append(blas_limits()))
    mols(A, Y[:, :8], n_jobs=2)
    assert seen and all(limits == before for limits in seen)


def test_threadpool_limits_still_reaches_other_threads_after_a_fit():
    script = """
import numpy as np, sklearn_mols, threadpoolctl
from concurrent.futures import ThreadPoolExecutor

def seen_elsewhere():
    with threadpoolctl.threadpool_limits(1), ThreadPoolExecutor(1) as pool:
        info = pool.submit(threadpoolctl.threadpool_info).result()
    return [each["num_threads"] for each in info]

before = seen_elsewhere()
sklearn_mols.mols(*np.random.default_rng(0).standard_normal((2, 30, 300)), n_jobs=2)
print(seen_elsewhere() == before)
"""
    assert run(script).stdout == "True\n"


def run(script):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_a_fit_in_a_thread_that_outlives_the_main_one_ends_well():
    result = run("""
import threading, numpy as np, sklearn_mols
X = np.random.default_rng(0).standard_normal((2000, 1000))

def fit():
    threading.main_thread().join()
    print(*sklearn_mols.mols(X, X[:, [7, 9]], n_jobs=2).nonzero()[0])

threading.Thread(target=fit).start()
""")
    assert (result.stdout, result.stderr) == ("7 9\n", "")


def test_n_jobs_threads_run_in_the_caller_s_context(many_targets):
    X, Y = many_targets
    variable, seen = ContextVar("variable", default="lost"), set()
    variable.set("kept")
    mols(watched(X, lambda: seen.add(variable.get())), Y, n_jobs=2)
    assert seen == {"kept"}


def test_shared_work_stops_at_the_first_error_and_raises_it():
    started = []

    def work(i):
        started.append(i)
        time.sleep(0.01)
        if i == 1:
            raise KeyError(i)

    with pytest.raises(KeyError):
        share(work, [(i,) for i in range(1000)], 2)
    assert len(started) < 1000


def test_a_limit_of_one_thread_gives_the_same_bits():
    X, y = make_problem(0, 3000, 400)
    with threadpool_limits(1):
        alone = mols(X, y, n_nonzero_coefs=9)
    assert_array_equal(mols(X, y, n_nonzero_coefs=9), alone)


def test_many_targets_work_where_the_default_integer_has_32_bits(
    many_targets, monkeypatch
):
    expected, arange = mols(*many_targets), np.arange
    monkeypatch.setattr(
        np, "arange", lambda *span, dtype=np.int32: arange(*span, dtype=dtype)
    )
    assert_array_equal(mols(*many_targets), expected)


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_a_worker_of_a_full_joblib_pool_starts_no_threads(backend):
    assert count_threads(10_000) == cpu_count()
    assert Parallel(n_jobs=-1, backend=backend)(
        delayed(count_threads)(-1) for _ in range(2)
    ) == [1, 1]


LONG_FIT = """
import signal, numpy as np, sklearn_mols
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).standard_normal((3000, 3000))
Y = np.random.default_rng(1).standard_normal((3000, 2))
print(flush=True)
while True:
    sklearn_mols.mols(X, Y, n_nonzero_coefs=1000, refine="restart", n_jobs={})
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_a_fit_that_would_take_minutes(n_jobs):
    command = [sys.executable, "-c", LONG_FIT.format(n_jobs)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=10)[1]
        finally:
            child.kill()


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("VECLIB_MAXIMUM_THREADS", "2", 2),
        ("OMP_NUM_THREADS", "3,1", 3),
        ("OMP_NUM_THREADS", "", 8),
        ("MKL_NUM_THREADS", "many", 8),
    ],
)
def test_with_no_blas_to_ask_the_environment_limits_the_threads(
    monkeypatch, name, value, expected
):
    no_blas = ThreadpoolController().select(user_api="none")
    monkeypatch.setattr(_threads, "blas", lambda: no_blas)
    monkeypatch.setattr(_threads, "count_cores", lambda: 8)
    monkeypatch.setattr(os, "environ", {name: value})
    assert _threads.allowed_threads() == expected
