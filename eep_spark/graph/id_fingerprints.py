"""Numbering many ids that are text, or integers far apart.

Arrow's hash table has a cache miss at every id, so the hash table here prefetches its slots. Text
ids are numbered by their 64-bit hashes (*fingerprints*), and then compared byte by byte to detect
collisions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, text_bytes, to_numpy
from eep_spark._utils.jit import bare_kernel, frozen, index, integer, prefetch, step
from eep_spark._utils.threads import parallel_map

# Memory is prefetched for the id this many places ahead of the current one.
PREFETCH_DISTANCE = 16
# A slot of the hash table holds a 64-bit id or fingerprint (`key`), and the number given to it plus
# 1 (`code`), so that 0 marks an empty slot.
SLOT = np.dtype([("key", "i8"), ("code", "i8")])


class StringBuffers(NamedTuple):
    """String i is ``data[bounds[i]:bounds[i + 1]]``."""

    data: np.ndarray
    bounds: np.ndarray


class Codebook:
    """A hash table that gives 64-bit keys the codes 0, 1, 2 and so on, as they first appear."""

    def __init__(self, distinct: np.ndarray | None = None) -> None:
        self._keys = [np.zeros(0, np.int64) if distinct is None else distinct]
        self._rebuild(3 * len(self._keys[0]) // 2 + 1)

    @property
    def keys(self) -> np.ndarray:
        return np.concatenate(self._keys)

    def add(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add keys. Return each key's code, and the index at which each new key first appears."""
        if len(self._slots) <= 3 * (self._size + len(keys)) // 2:
            self._rebuild(3 * (self._size + len(keys)) + 1)
        codes, new = self._intern(keys)
        self._size += len(new)
        self._keys.append(keys.take(new).astype(np.int64))
        return codes, new

    def take(self, keys: np.ndarray) -> np.ndarray:
        """Return the codes of keys that were all added before. This is safe on several threads."""
        return self._intern(keys)[0]

    def _intern(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        codes, new = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        return codes, new[: intern(frozen(keys, np.int64), self._slots, self._size, codes, new)]

    def _rebuild(self, slots: int) -> None:
        self._slots, self._size = np.zeros(slots, SLOT), 0
        self._size = len(self._intern(self.keys)[1])


def code_text(parts: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[pa.Array]] | None:
    """Return the distinct strings, and for each part the indices of its strings among them.

    Return None if two different strings have the same 64-bit hash.
    """
    book, codes, found = Codebook(), [], []
    for text, keys in parallel_map(_fingerprinted, parts):
        part_codes, new = book.add(keys)
        codes.append(from_numpy(part_codes))
        found.append(text.take(from_numpy(new)).cast(pa.large_string()))
    distinct = pa.concat_arrays(found)

    _, offsets, data = distinct.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(distinct) + 1)
    known = StringBuffers(
        frozen(np.frombuffer(data or b"", np.uint8), np.uint8), frozen(bounds, np.int64)
    )

    def is_exact(part: int) -> bool:
        return matches_known(
            known, frozen(to_numpy(codes[part], np.int32), np.int32), _text(parts[part])
        )

    return (distinct, codes) if all(parallel_map(is_exact, range(len(parts)))) else None


def _text(part: pa.Array | pa.ChunkedArray) -> StringBuffers:
    data, bounds = text_bytes(single(part))
    return StringBuffers(frozen(data, np.uint8), frozen(bounds, np.int32))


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
    """Look up each key in the hash table, insert it if missing, and return how many were new.

    `codes` receives each key's number, and `new` the index in `keys` of each inserted key.
    """
    added = 0
    for place in range(len(keys)):
        if place + PREFETCH_DISTANCE < len(keys):
            prefetch(slots, slot_of(keys[index(place + PREFETCH_DISTANCE)], len(slots)))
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
def fingerprint(text: StringBuffers, keys: np.ndarray) -> None:
    data, bounds = text
    for place in range(len(keys)):
        key = integer(bounds[place + 1] - bounds[place])
        for byte in range(index(bounds[place]), index(bounds[place + 1])):
            key = (key ^ key >> 32 & 0xFFFFFFFF) * 0x5851F42D4C957F2D + data[byte]
        keys[place] = key


@bare_kernel
def matches_known(known: StringBuffers, codes: np.ndarray, text: StringBuffers) -> bool:
    """Whether, for every i, string i of `text` equals string ``codes[i]`` of `known`."""
    different = 0
    for place in range(len(codes)):
        if place + 2 * PREFETCH_DISTANCE < len(codes):
            prefetch(known.bounds, codes[index(place + 2 * PREFETCH_DISTANCE)])
            prefetch(known.data, known.bounds[index(codes[index(place + PREFETCH_DISTANCE)])])
        start, other = integer(text.bounds[place]), known.bounds[index(codes[place])]
        size = text.bounds[place + 1] - start
        if size != known.bounds[index(codes[place] + 1)] - other:
            return False
        for byte in range(size):
            different |= text.data[index(start + byte)] ^ known.data[index(other + byte)]
    return different == 0
