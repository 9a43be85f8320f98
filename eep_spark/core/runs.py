"""Grouping by sorting. Spark ships this module to executors, so it may import only numpy."""

import numpy as np


def opens_run(keys: np.ndarray) -> np.ndarray:
    """True where a key differs from the one before it."""
    opens = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=opens[1:])
    return opens


def sum_by_key(keys: np.ndarray, values: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    """The distinct keys, ascending, and the sum of each one's values. May reorder `keys`."""
    if values is None:
        keys.sort()
        opens = opens_run(keys)
        return (keys if opens.all() else keys[opens]), None
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(opens_run(keys))
    return keys[starts], np.add.reduceat(values[order], starts)


def ranges(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The integers of several ranges, one range after the other."""
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
