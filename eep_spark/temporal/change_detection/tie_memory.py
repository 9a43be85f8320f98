"""The ties of the latest snapshots, which tell new neighbours from old ones."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel
from eep_spark.graph.kind import Kind
from eep_spark.temporal.change_detection.snapshot_activity import (
    TARGET_BITS,
    TARGET_MASK,
    SnapshotActivity,
    pack_ties,
    tie_limit,
)

# A tie is forgotten once this many snapshots have passed without it.
MAX_TIE_AGE = 30


class RememberedTies(NamedTuple):
    """The remembered ties of one relation."""

    keys: np.ndarray  # int64, ascending; see `pack_ties`
    ages: np.ndarray  # int8: the number of snapshots since the tie was last seen


NO_TIES = RememberedTies(np.empty(0, np.int64), np.empty(0, np.int8))


class TieComparison(NamedTuple):
    """How the ties of a snapshot compare with the remembered ones."""

    new_neighbours: np.ndarray  # layers × all vertices of the series
    repeated: dict[str, int]  # for each relation, the ties that the snapshot before had too


@dataclass
class TieMemory:
    """The ties of up to `MAX_TIE_AGE` snapshots, or of as many whole ones as `tie_limit` allows."""

    directed: bool
    # The one relation of a graph that has no named ones is called "".
    relations: dict[str, RememberedTies] = field(default_factory=dict)

    def remember(
        self, activity: SnapshotActivity, kind: Kind, vertices: int, known_vertices: int
    ) -> TieComparison | None:
        """Add the next snapshot, and compare it with the earlier ones, if they are remembered.

        `vertices` counts all vertices of the series, and `known_vertices` those seen so far.
        """
        if activity.ties is None:
            self.relations = {}
            return None
        had_ties, names = bool(self.relations), kind.relations or ("",)
        new_neighbours = np.zeros((kind.layers, vertices), np.int32)
        repeated, age_counts = {}, np.zeros(MAX_TIE_AGE, np.int64)
        for name in sorted({*names, *self.relations}):
            relation = names.index(name) if name in names else None
            keys = NO_TIES.keys if relation is None else activity.tie_keys(relation, kind.directed)
            old = self.relations.get(name, NO_TIES)
            size = len(old.keys) + len(keys)
            merged = RememberedTies(np.empty(size, np.int64), np.empty(size, np.int8))
            layer = (relation or 0) * kind.directions
            ends = new_neighbours[layer], new_neighbours[kind.opposite[layer]]
            size, repeated[name] = _merge_ties(*old, keys, *merged, *ends, age_counts)
            self.relations[name] = RememberedTies(merged.keys[:size], merged.ages[:size])
        # Whole snapshots are forgotten at once, because a choice among ties would depend on ids.
        fitting = np.count_nonzero(np.cumsum(age_counts) <= tie_limit(known_vertices))
        if fitting < MAX_TIE_AGE:
            for name, (keys, ages) in self.relations.items():
                kept = np.flatnonzero(ages < fitting)
                self.relations[name] = RememberedTies(keys.take(kept), ages.take(kept))
        self.relations = {name: ties for name, ties in self.relations.items() if len(ties.keys)}
        return TieComparison(new_neighbours, repeated) if had_ties else None

    def renumbered(self, numbers: np.ndarray) -> "TieMemory":
        """Return the memory with vertex v called ``numbers[v]``. A vertex with -1 is dropped."""
        if np.array_equal(numbers, np.arange(len(numbers))):
            return TieMemory(self.directed, dict(self.relations))
        relations = {}
        for name, (keys, ages) in self.relations.items():
            sources, targets = numbers.take(keys >> TARGET_BITS), numbers.take(keys & TARGET_MASK)
            kept = (sources >= 0) & (targets >= 0)
            keys = pack_ties(sources[kept], targets[kept], self.directed)
            relations[name] = sorted_ties(keys, ages[kept])
        return TieMemory(self.directed, relations)


def sorted_ties(keys: np.ndarray, ages: np.ndarray) -> RememberedTies:
    # A stable sort takes linear time on keys that are in order already, as they mostly are.
    order = np.argsort(keys, kind="stable")
    return RememberedTies(keys.take(order), ages.take(order).astype(np.int8))


@bare_kernel
def _merge_ties(
    old_keys: np.ndarray,
    old_ages: np.ndarray,
    new_keys: np.ndarray,
    keys: np.ndarray,
    ages: np.ndarray,
    new_at_source: np.ndarray,
    new_at_target: np.ndarray,
    age_counts: np.ndarray,
) -> tuple[int, int]:
    """Merge a snapshot's ties with the remembered ones, into `keys` and `ages`.

    Each tie that was not remembered is counted at both of its ends. Return the number of merged
    ties, and the number that were in the snapshot before too.
    """
    old = size = repeated = 0
    for new in range(len(new_keys) + 1):
        key = new_keys[new] if new < len(new_keys) else 1 << 62
        while old < len(old_keys) and old_keys[old] < key:
            age = old_ages[old] + 1
            if age < MAX_TIE_AGE:
                keys[size], ages[size] = old_keys[old], age
                age_counts[age] += 1
                size += 1
            old += 1
        if new == len(new_keys):
            break
        if old < len(old_keys) and old_keys[old] == key:
            repeated += old_ages[old] == 0
            old += 1
        else:
            new_at_source[key >> TARGET_BITS] += 1
            new_at_target[key & TARGET_MASK] += 1
        keys[size], ages[size] = key, 0
        size += 1
    age_counts[0] += len(new_keys)
    return size, repeated
