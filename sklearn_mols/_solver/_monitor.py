"""Progress reports, and threads that stop when their caller does."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count, effective_n_jobs
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

SECONDS_BETWEEN_REPORTS = 1.0


@cache
def blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


class SingleThreadedBlas:
    """BLAS limits are global: the first fit in sets them, the last out restores them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.limiter: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self.lock:
            if not self.users:
                self.limiter = blas().limit(limits=1)
            self.users += 1
        try:
            yield
        finally:
            with self.lock:
                self.users -= 1
                if not self.users:
                    self.limiter.restore_original_limits()


single_threaded_blas = SingleThreadedBlas()
count_cores = cache(cpu_count)


def count_threads(n_jobs: int | None) -> int:
    count = min(effective_n_jobs(n_jobs), count_cores())
    if count > 1 and get_active_backend()[0].nesting_level:
        if threading.current_thread() is not threading.main_thread():
            return 1
        # In a joblib worker process, the BLAS limit is its share of the cores.
        count = min([count] + [library["num_threads"] for library in blas().info()])
    return count


class Monitor:
    """Shared by all the threads of one fit."""

    def __init__(self, verbose: int = 0, n_jobs: int | None = None) -> None:
        self.verbose, self.n_jobs = verbose, n_jobs
        self.cancelled = False
        self.started = self.last_report = time.monotonic()

    def report(self, message: str) -> None:
        if self.verbose:
            self.last_report = time.monotonic()
            elapsed = self.last_report - self.started
            print(f"[MOLS {elapsed:6.1f}s] {message}\n", end="", flush=True)

    def poll(self, message: str) -> None:
        """Stop if another thread has failed, and report if it is time to."""
        if self.cancelled:
            raise CancelledError
        if time.monotonic() - self.last_report > SECONDS_BETWEEN_REPORTS:
            self.report(message)

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        """Call a function on each item, in up to n_jobs threads."""
        count = min(count_threads(self.n_jobs), len(items)) if len(items) > 1 else 1
        if count == 1:
            return [function(item) for item in items]
        # joblib's Parallel looks for results every 10 ms, longer than many whole fits.
        with single_threaded_blas(), ThreadPoolExecutor(count) as pool:
            try:
                return list(pool.map(function, items))
            except BaseException:
                self.cancelled = True
                raise
