import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference
from joblib import Parallel, cpu_count, delayed
from numpy.testing import assert_allclose, assert_array_equal
from reference import make_problem
from threadpoolctl import threadpool_info

from sklearn_mols import mols
from sklearn_mols._threads import count_threads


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
        "sklearn_mols._solver._cache.WHOLE_GRAM_BYTES", whole_gram_bytes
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
