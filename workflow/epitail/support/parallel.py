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


def for_each_in_forks(work: Callable[[Item], None], items: Sequence[Item], threads: int) -> None:
    """For short work, where new processes would spend their time on imports. Forking is safe on Linux alone."""
    from multiprocessing import get_context

    n = min(threads, len(items)) if sys.platform == "linux" else 1
    if n <= 1:
        return _each(work, items)
    context = get_context("fork")
    taken = context.Value("i", 0)

    def next_one() -> int:
        with taken.get_lock():
            taken.value += 1
            return int(taken.value) - 1

    def take_turns() -> None:
        while (k := next_one()) < len(items):
            work(items[k])

    forks = [context.Process(target=take_turns) for _ in range(n - 1)]
    for fork in forks:
        fork.start()
    try:
        take_turns()
    finally:
        for fork in forks:
            fork.join()
    return _each(work, items if any(fork.exitcode for fork in forks) else [])  # here a fork's error can be raised


def _each(work: Callable[[Item], None], items: Sequence[Item]) -> None:
    for item in items:
        work(item)
