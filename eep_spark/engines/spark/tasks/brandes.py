"""Brandes's algorithm for executors, which have no numba.

It adds in the same order as analysis/centrality.py, and so gives the same bits.
"""

import numpy as np

# Searches run side by side up to this many arcs, so that a long, thin graph still fills arrays.
_ARCS_AT_ONCE = 1_000_000


def sum_over_sources(
    sources: np.ndarray, offsets: np.ndarray, neighbours: np.ndarray, unit: int
) -> np.ndarray | None:
    """The sums' whole parts, and their fractions in multiples of 1 / `unit`.

    None if a count of paths passed the range of floats.
    """
    totals = np.zeros((2, len(offsets) - 1), np.int64)
    width = max(1, _ARCS_AT_ONCE // (len(offsets) + len(neighbours)))
    for start in range(0, len(sources), width):
        try:
            fraction, whole = np.modf(_dependencies(offsets, neighbours, sources[start:][:width]))
        except OverflowError:
            return None
        totals[0] += whole.astype(np.int64).sum(axis=0)
        totals[1] += (fraction * unit).astype(np.int64).sum(axis=0)
    return totals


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
