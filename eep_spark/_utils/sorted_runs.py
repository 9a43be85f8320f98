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


def stable_order(keys: np.ndarray) -> np.ndarray:
    """The order of keys from 0 to 2³², in linear time: numpy sorts 16 bits by radix."""
    highest = int(keys.max(initial=0))
    order = np.argsort(keys.astype(np.uint8 if highest < 256 else np.uint16), kind="stable")
    if highest >> 16:
        order = order.take(stable_order(keys.take(order) >> 16))
    return order
