"""Progress reports, and threads that stop when their caller does."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import TypeVar

from .._passes import allowed_threads, count_threads, share

Item = TypeVar("Item")
Result = TypeVar("Result")

SECONDS_BETWEEN_REPORTS = 1.0


class TimeUp(Exception):
    """A deadline has passed."""


class Monitor:
    """Shared by all the threads of one fit."""

    def __init__(
        self,
        verbose: int = 0,
        n_jobs: int | None = None,
        carry: Callable[[Callable], Callable] = lambda function: function,
    ) -> None:
        """`carry` gives a function the caller's thread-local state."""
        self.verbose, self.n_jobs, self.carry = verbose, n_jobs, carry
        self.cancelled, self.deadline = False, float("inf")
        self.started = self.last_report = time.monotonic()

    def report(self, message: str) -> None:
        if self.verbose:
            self.last_report = time.monotonic()
            elapsed = self.last_report - self.started
            print(f"[MOLS {elapsed:6.1f}s] {message}\n", end="", flush=True)

    def cancel(self) -> None:
        self.cancelled = True

    def poll(self, message: str) -> None:
        """Stop if another thread has failed, and report if it is time to."""
        if self.cancelled:
            raise CancelledError
        if time.monotonic() > self.deadline:
            raise TimeUp
        if (
            self.verbose
            and time.monotonic() - self.last_report > SECONDS_BETWEEN_REPORTS
        ):
            self.report(message)

    def map(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        is_large: bool = False,
    ) -> list[Result]:
        """Call a function on each item, in up to n_jobs threads. With no n_jobs, large
        items take as many as BLAS may."""
        count = count_threads(self.n_jobs) if len(items) > 1 else 1
        if is_large and self.n_jobs is None and count_threads(-1) > count:
            count = allowed_threads()
        function = self.carry(function) if count > 1 else function
        return share(function, [(item,) for item in items], count, self.cancel)
