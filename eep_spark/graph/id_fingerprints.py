"""Numbering many ids that are text, or integers far apart.

Arrow's hash table waits for memory at every id. This one asks for its slots ahead of time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, text_bytes, to_numpy
from eep_spark._utils.jit import bare_kernel, frozen, index, integer, prefetch, step
from eep_spark._utils.threads import parallel_map

AHEAD = 16
SLOT = np.dtype([("key", "i8"), ("code", "i8")])  # the code plus 1, so that 0 is an empty slot


class Text(NamedTuple):
    """String i is ``data[bounds[i]:bounds[i + 1]]``."""

    data: np.ndarray
    bounds: np.ndarray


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

    _, offsets, data = distinct.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(distinct) + 1)
    known = Text(frozen(np.frombuffer(data or b"", np.uint8), np.uint8), frozen(bounds, np.int64))

    def is_exact(part: int) -> bool:
        return spells(known, frozen(to_numpy(codes[part], np.int32), np.int32), _text(parts[part]))

    return (distinct, codes) if all(parallel_map(is_exact, range(len(parts)))) else None


def _text(part: pa.Array | pa.ChunkedArray) -> Text:
    data, bounds = text_bytes(single(part))
    return Text(frozen(data, np.uint8), frozen(bounds, np.int32))


def _fingerprinted(part: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    text, keys = single(part), np.empty(len(part), np.int64)
    fingerprint(_text(text), keys)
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
def fingerprint(text: Text, keys: np.ndarray) -> None:
    data, bounds = text
    for place in range(len(keys)):
        key = integer(bounds[place + 1] - bounds[place])
        for byte in range(index(bounds[place]), index(bounds[place + 1])):
            key = (key ^ key >> 32 & 0xFFFFFFFF) * 0x5851F42D4C957F2D + data[byte]
        keys[place] = key


@bare_kernel
def spells(known: Text, codes: np.ndarray, text: Text) -> bool:
    """Whether each string is the known one of its code."""
    different = 0
    for place in range(len(codes)):
        if place + 2 * AHEAD < len(codes):
            prefetch(known.bounds, codes[index(place + 2 * AHEAD)])
            prefetch(known.data, known.bounds[index(codes[index(place + AHEAD)])])
        start, other = integer(text.bounds[place]), known.bounds[index(codes[place])]
        size = text.bounds[place + 1] - start
        if size != known.bounds[index(codes[place] + 1)] - other:
            return False
        for byte in range(size):
            different |= text.data[index(start + byte)] ^ known.data[index(other + byte)]
    return different == 0
