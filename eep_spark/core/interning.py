"""Numbering many ids that are text, or integers far apart.

Arrow's hash table waits for memory at every id. This one asks for its slots ahead of time.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from eep_spark.core.arrow import from_numpy, single, text_bytes
from eep_spark.core.jit import bare_kernel, frozen, index, integer, prefetch, step
from eep_spark.core.threads import parallel_map

AHEAD = 16
SLOT = np.dtype([("key", "i8"), ("code", "i8")])  # the code plus 1, so that 0 is an empty slot


class Codebook:
    """Codes from 0 for 64-bit integers, in the order of their first coming."""

    def __init__(self, distinct: np.ndarray | None = None) -> None:
        self._keys = [np.zeros(0, np.int64) if distinct is None else distinct]
        self._rebuild(3 * len(self._keys[0]) // 2 + 1)

    @property
    def keys(self) -> np.ndarray:
        return np.concatenate(self._keys)

    def add(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The code of each key, and where the new ones first stand."""
        if len(self._slots) <= 3 * (self._size + len(keys)) // 2:
            self._rebuild(3 * (self._size + len(keys)) + 1)
        codes, new = self._intern(keys)
        self._size += len(new)
        self._keys.append(keys.take(new).astype(np.int64))
        return codes, new

    def take(self, keys: np.ndarray) -> np.ndarray:
        """The codes of keys that are all known. Threads may ask at once."""
        return self._intern(keys)[0]

    def _intern(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        codes, new = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        return codes, new[: intern(frozen(keys, np.int64), self._slots, self._size, codes, new)]

    def _rebuild(self, slots: int) -> None:
        self._slots, self._size = np.zeros(slots, SLOT), 0
        self._size = len(self._intern(self.keys)[1])


def code_text(parts: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[pa.Array]] | None:
    """The distinct strings and each part's codes, or None if two strings share a fingerprint."""
    book, codes, found = Codebook(), [], []
    for text, keys in parallel_map(_fingerprinted, parts):
        part_codes, new = book.add(keys)
        codes.append(from_numpy(part_codes))
        found.append(text.take(from_numpy(new)).cast(pa.large_string()))
    distinct = pa.concat_arrays(found)

    def is_exact(part: int) -> bool:
        return distinct.take(codes[part]).equals(single(parts[part]).cast(pa.large_string()))

    return (distinct, codes) if all(parallel_map(is_exact, range(len(parts)))) else None


def _fingerprinted(part: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    text, keys = single(part), np.empty(len(part), np.int64)
    data, bounds = text_bytes(text)
    fingerprint(frozen(data, np.uint8), frozen(bounds, np.int32), keys)
    return text, keys


@step
def slot_of(key: int, slots: int) -> int:
    key = (key ^ key >> 32 & 0xFFFFFFFF) * 0x5851F42D4C957F2D
    return ((key ^ key >> 29) * 0x14057B7EF767814F >> 33 & 0x7FFFFFFF) * slots >> 31


@bare_kernel
def intern(
    keys: np.ndarray, slots: np.ndarray, size: int, codes: np.ndarray, new: np.ndarray
) -> int:
    """Find or make each key's slot, and return how many were made."""
    added = 0
    for place in range(len(keys)):
        if place + AHEAD < len(keys):
            prefetch(slots, slot_of(keys[index(place + AHEAD)], len(slots)))
        at = slot_of(keys[place], len(slots))
        while slots[index(at)]["code"] and slots[index(at)]["key"] != keys[place]:
            at = at + 1 if at + 1 < len(slots) else 0
        slot = slots[index(at)]
        if slot["code"] == 0:
            new[added] = place
            added += 1
            slot["key"], slot["code"] = keys[place], size + added
        codes[place] = slot["code"] - 1
    return added


@bare_kernel
def fingerprint(data: np.ndarray, bounds: np.ndarray, keys: np.ndarray) -> None:
    for place in range(len(keys)):
        key = integer(bounds[place + 1] - bounds[place])
        for byte in range(index(bounds[place]), index(bounds[place + 1])):
            key = (key ^ key >> 32 & 0xFFFFFFFF) * 0x5851F42D4C957F2D + data[byte]
        keys[place] = key
