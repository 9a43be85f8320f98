"""Brandes's algorithm in numpy, for executors, which have no numba.

It adds in the same order as evolution/betweenness_batches.py, and so gives the same bits.
"""

import numpy as np

# Breadth-first searches from several sources run at once, as many as keep their number times the
# graph's vertices and arcs within this limit. Each numpy call then has enough work, even if the
# searches have many levels with few vertices.
MAX_ARCS_AT_ONCE = 1_000_000


def sum_over_sources(
    sources: np.ndarray, offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, unit: int
) -> np.ndarray | None:
    """Sum each vertex's Brandes dependency over the sources, in fixed point.

    Each row of `sources` has a source vertex and the factor by which its dependencies are
    multiplied. Paths that end at vertex v are counted `weights[v]` times. The result has two
    integers for each vertex: the sum of the whole parts, and the sum of the fractional parts in
    units of 1 / `unit`. It is None if a number of shortest paths was too large for a float.
    """
    totals = np.zeros((len(weights), 2), np.int64)
    width = max(1, MAX_ARCS_AT_ONCE // (len(offsets) + len(neighbours)))
    for start in range(0, len(sources), width):
        vertices, source_weights = sources[start:][:width].T
        try:
            dependencies = _dependencies(offsets, neighbours, weights, vertices)
        except OverflowError:
            return None
        fraction, whole = np.modf(dependencies * source_weights[:, None])
        totals[:, 0] += whole.astype(np.int64).sum(axis=0)
        totals[:, 1] += (fraction * unit).astype(np.int64).sum(axis=0)
    return totals


def _dependencies(
    offsets: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """Return the Brandes dependency of each source on each vertex, as sources × vertices.

    The working arrays are flat: with n vertices, index s * n + v is vertex v in search number s.
    """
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
        # Find the distinct heads without sorting the arcs: each arc writes its index to
        # `slot[head]`, and of the arcs with the same head only one reads its own index back.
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
        credit[frontier] = (weights[frontier % n] + dependency[frontier]) / paths[frontier]
    return dependency.reshape(len(sources), n)


def _arcs_from(
    offsets: np.ndarray, neighbours: np.ndarray, frontier: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each arc out of the frontier, return its tail's index in `frontier`, and its head."""
    vertices = frontier % (len(offsets) - 1)
    degrees = offsets[vertices + 1] - offsets[vertices]
    tails = np.repeat(np.arange(len(frontier)), degrees)
    arcs = np.arange(len(tails)) + (offsets[vertices + 1] - np.cumsum(degrees))[tails]
    return tails, neighbours[arcs] + (frontier - vertices)[tails]
