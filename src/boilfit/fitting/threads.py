"""Work shared among threads. The kernels release the GIL, and a thread pays for no import."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[T], R], items: Iterable[T], jobs: int | None) -> Iterator[R]:
    """The results in the items' order, from threads that share `work`. `jobs` is one for each core by default."""
    # BLAS threads would oversubscribe the cores, and make the last bits depend on their number.
    with threadpool_limits(1):
        yield from drained(started(work, items, n_jobs=jobs or cores(), backend="threading", return_as="generator"))


def started(work: Callable[[T], R], items: Iterable[T], **options: Any) -> Iterable[R]:
    """The results of `joblib.Parallel`, whose options these are. The work has begun when this returns."""
    import joblib

    results: Iterable[R] = joblib.Parallel(batch_size=1, **options)(map(joblib.delayed(work), items))
    return results


def drained(results: Iterable[R]) -> Iterator[R]:
    """joblib's results. To leave early cancels the rest, without its warning that work was wasted."""
    iterator = iter(results)
    try:
        for result in iterator:  # noqa: UP028, as `yield from` would close it outside the filter
            yield result
    finally:
        if getattr(iterator, "gi_frame", None):
            with warnings.catch_warnings(action="ignore"):
                iterator.close()  # type: ignore[attr-defined]
