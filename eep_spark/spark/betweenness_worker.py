"""Brandes's algorithm for executors, which have numpy and pyarrow and nothing of ours.

It adds in the same order as analysis/centrality.py, and so gives the same bits.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

ARRAYS = {"offsets": "<i8", "neighbours": "<i4", "sources": "<i8"}
SCHEMA = "vertex long, whole long, fraction long"
OVERFLOW = -1  # in place of a vertex: a count of paths passed the range of floats

# Searches run side by side up to this many arcs, so that a long, thin graph still fills arrays.
_ARCS_AT_ONCE = 1_000_000


def sum_dependencies(
    batches: Iterable[pa.RecordBatch], *, tasks: int, unit: int
) -> Iterator[pa.RecordBatch]:
    """From rows of (task, name, start, bytes), the dependencies on this task's sources."""
    rows = [row for batch in batches for row in batch.to_pylist()]
    for task in {row["task"] for row in rows}:
        offsets, neighbours, sources = (_assemble(rows, task, name) for name in ARRAYS)
        try:
            whole, fraction = sum_over_sources(offsets, neighbours, sources[task::tasks], unit)
        except OverflowError:
            yield pa.RecordBatch.from_pydict({"vertex": [OVERFLOW], "whole": [0], "fraction": [0]})
            return
        vertex = np.flatnonzero(whole | fraction)
        yield pa.RecordBatch.from_pydict(
            {"vertex": vertex, "whole": whole[vertex], "fraction": fraction[vertex]}
        )


def sum_over_sources(
    offsets: np.ndarray, neighbours: np.ndarray, sources: np.ndarray, unit: int
) -> np.ndarray:
    """The sums' whole parts, and their fractions in multiples of 1 / `unit`."""
    totals = np.zeros((2, len(offsets) - 1), np.int64)
    width = max(1, _ARCS_AT_ONCE // (len(offsets) + len(neighbours)))
    for start in range(0, len(sources), width):
        fraction, whole = np.modf(_dependencies(offsets, neighbours, sources[start:][:width]))
        totals[0] += whole.astype(np.int64).sum(axis=0)
        totals[1] += (fraction * unit).astype(np.int64).sum(axis=0)
    return totals


def _assemble(rows: list[dict], task: int, name: str) -> np.ndarray:
    pieces = [row for row in rows if (row["task"], row["name"]) == (task, name)]
    pieces.sort(key=lambda row: row["start"])
    return np.frombuffer(b"".join(row["bytes"] for row in pieces), ARRAYS[name])


def _dependencies(offsets: np.ndarray, neighbours: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """One row for each source. Search s knows vertex v as s * n + v."""
    n = len(offsets) - 1
    paths = np.zeros(len(sources) * n)
    slot = np.empty(len(paths), np.int64)
    frontier = np.arange(len(sources)) * n + sources
    paths[frontier] = 1
    levels = []
    while len(frontier):
        tails, heads = _arcs_from(offsets, neighbours, frontier)
        onward = np.flatnonzero(paths[heads] == 0)
        tails, heads = tails[onward], heads[onward]
        levels.append((frontier, tails, heads))
        # One arc wins each head's slot, which finds the distinct heads without sorting the arcs.
        slot[heads] = np.arange(len(heads))
        reached = np.sort(heads[slot[heads] == np.arange(len(heads))])
        slot[reached] = np.arange(len(reached))
        paths[reached] = np.bincount(slot[heads], paths[frontier][tails])
        frontier = reached
    if np.isinf(paths).any():
        raise OverflowError
    dependency, credit = np.zeros(len(paths)), np.zeros(len(paths))
    for frontier, tails, heads in levels[:0:-1]:
        dependency[frontier] = paths[frontier] * np.bincount(tails, credit[heads], len(frontier))
        credit[frontier] = (1 + dependency[frontier]) / paths[frontier]
    return dependency.reshape(len(sources), n)


def _arcs_from(
    offsets: np.ndarray, neighbours: np.ndarray, frontier: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each arc's place in the frontier, and where it leads."""
    vertices = frontier % (len(offsets) - 1)
    degrees = offsets[vertices + 1] - offsets[vertices]
    tails = np.repeat(np.arange(len(frontier)), degrees)
    arcs = np.arange(len(tails)) + (offsets[vertices + 1] - np.cumsum(degrees))[tails]
    return tails, neighbours[arcs] + (frontier - vertices)[tails]
