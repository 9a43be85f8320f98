"""Indexes that give the rank of an id among all ids, and are small enough to broadcast.

An id that an index lacks means that the input has changed since the ids were found.
"""

from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.sorted_runs import opens_run
from eep_spark.engines.spark.tasks.bitsets import RankedSet
from eep_spark.engines.spark.tasks.buckets import STRETCH, hashes, integers
from eep_spark.engines.spark.tasks.programs import CHANGED

# Integer ids are indexed by a bitset if the highest minus the lowest is less than this many times
# the number of ids.
MAX_RANGE_PER_ID = 8
# Among up to this many ids, a search uses Arrow's hash table. Among more, it uses binary search,
# because Arrow builds the table anew for each search.
MAX_HASHED = 1_000_000


class DenseIndex(NamedTuple):
    """Integer ids that lie close together, as a bitset over their range."""

    lowest: int
    highest: int
    size: int
    present: RankedSet

    @property
    def nbytes(self) -> int:
        return self.present.bits.words.nbytes + self.present.before.nbytes

    def ranks(self, ids: pa.Array) -> np.ndarray:
        values, ranks = integers(ids), np.empty(len(ids), np.int32)
        for start in range(0, len(values), STRETCH):
            ranks[start : start + STRETCH] = self._ranks(values[start : start + STRETCH])
        return ranks

    def _ranks(self, values: np.ndarray) -> np.ndarray:
        if not self.lowest <= int(values.min()) <= int(values.max()) <= self.highest:
            raise EepError(CHANGED)
        places = np.subtract(values, self.lowest, dtype=np.int64)
        if self.size == self.highest - self.lowest + 1:  # The ids have no gaps.
            return places
        if not self.present.bits.holds(places).all():
            raise EepError(CHANGED)
        return self.present.ranks(places)


class SparseIndex(NamedTuple):
    """Integer ids that lie far apart, in ascending order."""

    ascending: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.ascending.nbytes

    def ranks(self, ids: pa.Array) -> np.ndarray:
        return _search(self.ascending, integers(ids).astype(np.int64, copy=False))


class FingerprintIndex(NamedTuple):
    """An index of text ids by their 64-bit hashes, with a seed under which no two ids collide."""

    seed: int
    ascending: np.ndarray
    # For each hash in `ascending`, the rank of its id among all ids in sorted order.
    id_ranks: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.ascending.nbytes + self.id_ranks.nbytes

    def ranks(self, ids: pa.Array) -> np.ndarray:
        return self.id_ranks.take(_search(self.ascending, hashes(ids, self.seed)))


IdIndex = DenseIndex | SparseIndex | FingerprintIndex


def index_of(ids: pa.Array) -> IdIndex:
    """Build the smallest kind of index for these ascending, distinct ids."""
    if not pa.types.is_integer(ids.type):
        for seed in count():
            order = np.argsort(fingerprints := hashes(ids, seed))
            if opens_run(fingerprints := fingerprints.take(order)).all():
                return FingerprintIndex(seed, fingerprints, order.astype(np.int32))
    values = integers(ids).astype(np.int64, copy=False)
    lowest, highest = (int(values[0]), int(values[-1])) if len(ids) else (0, 0)
    if highest - lowest >= MAX_RANGE_PER_ID * len(ids):
        return SparseIndex(values)
    flags = np.zeros(highest - lowest + 1, np.bool_)
    flags[values - lowest] = True
    return DenseIndex(lowest, highest, len(ids), RankedSet.of(flags))


def places_among(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the index in `keys` of each value, by a hash table. `keys` may be in any order."""
    found = pc.index_in(from_numpy(values), value_set=from_numpy(keys))
    if found.null_count:
        raise EepError(CHANGED)
    return integers(found)


def _search(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the index in `keys` of each value. `keys` must be ascending."""
    if len(keys) <= MAX_HASHED:
        return places_among(keys, values)
    # Sort the values first, because the binary searches then have far fewer cache misses.
    order, found = np.argsort(values), np.empty(len(values), np.int32)
    values = values.take(order)
    found[order] = places = np.searchsorted(keys, values)
    if not np.array_equal(keys.take(places, mode="clip"), values):
        raise EepError(CHANGED)
    return found
