"""Sharing work between this machine's cores. No result depends on how many there are."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from threading import Lock
from typing import TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Result = TypeVar("Result")

_cap: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """The number of threads to use: the current cap, or else the cores that this process has."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _cap.get() or usable or 1


class _ArrowThreads:
    """The size of Arrow's thread pools, which all calls share. The lowest current cap applies."""

    def __init__(self) -> None:
        self._lock, self._uncapped = Lock(), (0, 0)
        self._caps: list[int] = []

    @contextmanager
    def capped(self, threads: int) -> Iterator[None]:
        with self._lock:
            if not self._caps:
                self._uncapped = pa.cpu_count(), pa.io_thread_count()
            self._caps.append(threads)
            self._apply()
        try:
            yield
        finally:
            with self._lock:
                self._caps.remove(threads)
                self._apply()

    def _apply(self) -> None:
        computing, reading = self._uncapped
        pa.set_cpu_count(min(self._caps, default=computing))
        pa.set_io_thread_count(min([*self._caps, reading]))


_arrow = _ArrowThreads()


@contextmanager
def capped(threads: int | None) -> Iterator[None]:
    """Use this many threads within the block, in Arrow too. None leaves the number as it is."""
    if not threads:
        yield
        return
    token = _cap.set(threads)
    try:
        with _arrow.capped(threads):
            yield
    finally:
        _cap.reset(token)


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Map over items on threads, in order. Few results are computed ahead, to bound memory."""
    threads, rest = thread_count(), iter(items)
    first = list(islice(rest, min(threads, 2)))
    alone, items = len(first) < 2, chain(iter(first), rest)
    del first  # The items may be large, so this list must not keep them alive.
    if alone:
        yield from map(work, items)
        return
    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads, initializer=_cap.set, initargs=(1,)) as pool:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def run_all(work: Callable[[Item], object], items: Sequence[Item]) -> None:
    """Call `work` for every item, in any order, on the calling thread and on helper threads."""
    left = deque(items)

    def take_items() -> None:
        try:
            while True:
                try:
                    item = left.popleft()
                except IndexError:
                    return
                work(item)
        finally:
            left.clear()  # After an error or Ctrl-C, this makes the other threads stop too.

    helpers = min(thread_count(), len(items)) - 1
    if helpers < 1:
        take_items()
        return
    with ThreadPoolExecutor(helpers) as pool:
        helping = [pool.submit(take_items) for _ in range(helpers)]
        take_items()
        for helper in helping:
            helper.result()
