"""Grouping by sorting. Spark ships this module to executors, so it may import only numpy."""

import numpy as np


def opens_run(keys: np.ndarray) -> np.ndarray:
    """Return a mask that is True where a key differs from the one before it."""
    opens = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=opens[1:])
    return opens


def sum_by_key(keys: np.ndarray, values: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the sorted distinct keys and each one's sum of values. `keys` may be reordered."""
    if values is None:
        keys.sort()
        opens = opens_run(keys)
        return (keys if opens.all() else keys[opens]), None
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(opens_run(keys))
    return keys[starts], np.add.reduceat(values[order], starts)


def ranges(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Concatenate the ranges of integers that have these starts and these sizes."""
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def stable_order(keys: np.ndarray) -> np.ndarray:
    """Argsort keys below 2³² stably and in linear time, by numpy's radix sort of 16 bits."""
    highest = int(keys.max(initial=0))
    order = np.argsort(keys.astype(np.uint8 if highest < 256 else np.uint16), kind="stable")
    if highest >> 16:
        order = order.take(stable_order(keys.take(order) >> 16))
    return order
