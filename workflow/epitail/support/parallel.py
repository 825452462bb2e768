"""Long work inside a job: in parallel, with results that do not depend on the number of cores, and with progress."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")


def if_slow(items: Iterable[Item], label: str) -> Iterator[Item]:
    """The items, with a progress bar once they have taken five seconds."""
    yield from tqdm(items, label, delay=5, mininterval=1, file=sys.stderr)


def _on_one_thread(work: Callable[[Item], Result], item: Item) -> Result:
    with threadpool_limits(1):  # a threaded BLAS sums in another order
        return work(item)


def run_all(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int = 1, progress: str | None = None
) -> list[Result]:
    """`work(item)` for every item, in order, on up to `threads` processes; `progress` labels a bar."""
    bar = partial(tqdm, total=len(items), desc=progress, disable=progress is None, file=sys.stderr, mininterval=1)
    if min(threads, len(items)) <= 1:
        with threadpool_limits(1):
            return [work(item) for item in bar(items)]
    from joblib import Parallel, delayed

    pool = Parallel(min(threads, len(items)), return_as="generator", max_nbytes=None)
    return list(bar(pool(delayed(_on_one_thread)(work, item) for item in items)))
