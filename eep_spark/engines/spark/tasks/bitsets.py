"""Sets of small integers as bits, which a task can use as they arrive without building a table."""

from typing import NamedTuple, Self

import numpy as np

from eep_spark.engines.spark.tasks.buckets import STRETCH

_WORD = np.dtype("<u2")
# This table gives the number of set bits in each 16-bit word.
_ONES = np.unpackbits(np.arange(1 << 16, dtype=_WORD).view(np.uint8)).reshape(-1, 16).sum(axis=1)
_ONES = _ONES.astype(np.uint8)
# Expanding this many bits to one byte each takes about as long as testing one packed bit. `holds`
# expands the set first if that is faster for the number of values to test.
_UNPACKED_PER_TEST = 8
# A set of more bits than this is never expanded to one byte each, because the bytes would not fit
# the processor's cache while the packed bits still do.
_MAX_UNPACKED = 4 << 20


class Bitset(NamedTuple):
    """A set of integers, in which bit ``v % 16`` of ``words[v // 16]`` stands for the value v."""

    words: np.ndarray

    @classmethod
    def of(cls, flags: np.ndarray) -> Self:
        packed = np.packbits(flags, bitorder="little")
        return cls(np.pad(packed, (0, len(packed) % 2)).view(_WORD))

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Return a mask of the values that are in the set. None may lie beyond the last word."""
        bits = self.words.view(np.uint8)
        worth_unpacking = 8 * len(bits) <= min(_UNPACKED_PER_TEST * len(values), _MAX_UNPACKED)
        flags = np.unpackbits(bits, bitorder="little") if worth_unpacking else None
        found = np.empty(len(values), np.uint8)
        for start in range(0, len(values), STRETCH):
            some = values[start : start + STRETCH]
            found[start : start + STRETCH] = (
                bits.take(some >> 3) >> (some.astype(np.uint8) & 7) & 1
                if flags is None
                else flags.take(some)
            )
        return found.view(np.bool_)


class RankedSet(NamedTuple):
    """A bitset that also gives each member's rank, which is the number of smaller members."""

    bits: Bitset
    # For each 16-bit word of `bits`, the number of set bits in all earlier words.
    before: np.ndarray

    @classmethod
    def of(cls, flags: np.ndarray) -> Self:
        bits = Bitset.of(flags)
        ones = _ONES[bits.words]
        return cls(bits, np.cumsum(ones, dtype=np.int32) - ones)

    def ranks(self, members: np.ndarray) -> np.ndarray:
        word = (members >> 4).astype(np.intp, copy=False)
        lower_bits = (np.uint16(1) << (members.astype(np.uint16) & 15)) - np.uint16(1)
        return self.before.take(word) + _ONES.take(self.bits.words.take(word) & lower_bits)
