"""Sharing work between this machine's cores. No result depends on how many there are."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_cap: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _cap.get() or usable or 1


@contextmanager
def capped(threads: int | None) -> Iterator[None]:
    """Use so many threads for a while. None leaves the number as it is."""
    token = _cap.set(threads or _cap.get())
    try:
        yield
    finally:
        _cap.reset(token)


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, on threads. It runs only a little ahead, so that results do not pile up."""
    threads = thread_count()
    if threads == 1:
        yield from map(work, items)
        return
    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
