"""The vertices with the ties of all their snapshots added up, for the search and the evidence."""

import ctypes
from contextlib import suppress
from functools import cached_property

import numpy as np

from eep_spark.role_discovery.block_model.block_scans import mix_bits
from eep_spark.role_discovery.block_model.dependence import design_effects, lowest_keys
from eep_spark.role_discovery.block_model.likelihood import Profiles
from eep_spark.role_discovery.block_model.observations import TieReader

# Splits are compared, and the evidence is weighed, on up to so many vertices.
MAX_SAMPLE = 5_000


def extra_ties(reader: TieReader) -> np.ndarray:
    """Return each row's degree less 1, rounded where weights make it fractional.

    A vertex is in a snapshot because it has a tie, so only its further ties are random.
    """
    return np.maximum(np.rint(reader.degrees.sum(axis=1) / reader.steps) - 1, 0).astype(np.int32)


def strata_of(
    places: np.ndarray, sides: np.ndarray, two_mode: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the stratum of each vertex or row, and the side of each stratum.

    `places` has the number of each one's group or snapshot.
    """
    width = 1 + two_mode
    return places * width + sides, np.tile(np.arange(width, dtype=np.uint8), places.max() + 1)


class PooledVertices:
    """The vertices that occur in the data, each with its ties of all snapshots added up."""

    def __init__(self, reader: TieReader, groups: np.ndarray | None, discount: float = 1) -> None:
        """Pool the snapshots. The costs of the neighbours' roles are divided by `discount`."""
        data = reader.data
        appearances = np.bincount(data.who, minlength=len(data.sides))
        self.reader, self.groups, self.present = reader, groups, appearances > 0
        self.owners = (np.cumsum(self.present, dtype=np.int32) - np.int32(1))[data.who]
        self.size = int(self.present.sum())
        self.hashes = reader.hashes if self.present.all() else reader.hashes[self.present]
        self.sides, self.effects = data.sides[self.present], design_effects(reader, groups)
        self.discount = discount
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        degrees = np.column_stack([np.bincount(self.owners, layer) for layer in reader.degrees.T])
        # A vertex's degree is averaged over the snapshots in which it occurs, so that its role does
        # not depend on how long it was present.
        mean_extra = np.bincount(self.owners, extra_ties(reader)) / appearances[self.present]
        extra = np.rint(mean_extra * max(len(data.who) // (self.size * self.effects.repeats), 1))
        places = np.zeros(self.size, np.int32) if groups is None else groups[self.present] + 1
        # If no vertex is in two snapshots, as without memory, each snapshot has its own strata.
        if self.size == len(data.who) and len(data.spans) > 1:
            keys = places[self.owners].astype(np.int64) << 32 | data.snapshots
            places[self.owners] = np.unique(keys, return_inverse=True)[1]
        strata = strata_of(places, self.sides, reader.kind.two_mode)
        weight = 1 / (reader.steps * self.effects.repeats)
        self.profiles = Profiles.of(
            degrees, extra, *strata, weight, self.effects.bundles * discount
        )

    def count(self, labels: np.ndarray, roles: int) -> np.ndarray:
        """Return each vertex's ties by layer and by the neighbour's role. This takes one pass."""
        if self._last is None or self._last[0] is not labels:
            self.forget()
            counts = self.reader.count(labels[self.owners], roles, self.owners, self.size)
            self._last = labels, counts
        return self._last[1]

    def forget(self) -> None:
        """Free the counts that were kept from the last pass, and other unused memory."""
        self._last = None
        if self.size > 100 * MAX_SAMPLE:
            # glibc keeps the memory of freed arrays of a few megabytes, unless it is asked for it.
            with suppress(AttributeError, OSError, TypeError):
                ctypes.CDLL(None).malloc_trim(0)

    @cached_property
    def sample(self) -> np.ndarray:
        """A bounded sample of the vertices, chosen by hash. A small group is sampled whole."""
        keys, strata = self.hashes, self.profiles.strata >> self.reader.kind.two_mode
        if self.groups is not None:
            small = np.bincount(strata)[strata] <= MAX_SAMPLE // 16
            group_keys = np.bincount(strata, (keys >> np.uint64(40)).astype(float))
            keys = np.where(small, mix_bits(group_keys)[strata], keys)
        chosen = lowest_keys(keys, np.ones(self.size, np.int8), MAX_SAMPLE)
        return np.flatnonzero(chosen if 2 * chosen.sum() > MAX_SAMPLE else np.ones_like(chosen))
