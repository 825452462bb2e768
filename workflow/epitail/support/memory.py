"""Refusing work that cannot fit into memory, before it starts."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from epitail.errors import ModelError

_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED: ContextVar[float | None] = ContextVar("assumed memory", default=None)


def available_bytes() -> float:
    """The least of the machine's memory, a container's limit and `ulimit`, as far as they are known."""
    limits = [float("inf")]
    with suppress(ImportError, AttributeError, ValueError, OSError):
        import resource

        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _GROUP_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text()))
    return min(limit for limit in limits if limit > 0)


@contextmanager
def assuming_memory(limit: float | None) -> Iterator[None]:
    """While work is checked here that will be done on another machine."""
    before = _ASSUMED.set(limit)
    try:
        yield
    finally:
        _ASSUMED.reset(before)


def refuse_beyond_memory(size: float, what: str, remedy: str, limit: float | None = None) -> None:
    """`size` is the least that `what` takes, in bytes; `limit` is what there is, if not this machine's memory."""
    if limit is None:
        limit = _ASSUMED.get()
    if limit is None:
        limit = available_bytes()
    if size > limit:
        raise ModelError(f"{what} do not fit in memory: they take {size / 1e9:,.1f} GB of {limit / 1e9:,.1f}. {remedy}")
