"""How many threads to use, and the helpers that share a pass over X."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from joblib import cpu_count, effective_n_jobs
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

count_cores = cache(cpu_count)


@cache
def blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def allowed_threads() -> int:
    """The BLAS limit, which is how users and joblib share out the cores."""
    return min(
        [count_cores()] + [library.num_threads for library in blas().lib_controllers]
    )


class SingleThreadedBlas:
    """The limit is global: the first fit in sets it, and the last out lifts it."""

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


def count_threads(n_jobs: int | None) -> int:
    """The threads that `n_jobs` stands for, without oversubscribing the cores."""
    count = min(effective_n_jobs(n_jobs), count_cores())
    if count > 1 and get_active_backend()[0].nesting_level:
        in_worker_process = threading.current_thread() is threading.main_thread()
        return min(count, allowed_threads()) if in_worker_process else 1
    return count


@cache
def helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count_cores(), thread_name_prefix="sklearn-mols")


if hasattr(os, "register_at_fork"):
    # A forked child has none of its parent's threads.
    os.register_at_fork(after_in_child=helpers.cache_clear)


def share(function: Callable[..., Any], parts: Sequence[tuple], n_threads: int) -> list:
    """`function(*part)` for each of some short parts. This thread works too."""
    results: list = [None] * len(parts)
    waiting = list(reversed(range(len(parts))))

    def work() -> None:
        while True:
            try:
                i = waiting.pop()
            except IndexError:
                return
            results[i] = function(*parts[i])

    futures = [helpers().submit(work) for _ in range(min(n_threads, len(parts)) - 1)]
    work()
    for future in futures:
        if not future.cancel():
            future.result()
    return results
