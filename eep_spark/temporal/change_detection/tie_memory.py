"""A memory of the latest snapshots' ties, used to recognise a vertex's new neighbours."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index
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

    # Each key is a tie's source and target packed into one integer. The keys are in ascending
    # order.
    keys: np.ndarray
    ages: np.ndarray  # A tie's age is the number of snapshots since it was last seen, as an int8.


NO_TIES = RememberedTies(np.empty(0, np.int64), np.empty(0, np.int8))


class TieComparison(NamedTuple):
    """How the ties of a snapshot compare with the remembered ones."""

    # This holds each vertex's number of ties that are not among the remembered ones. It has a row
    # for each layer, and a column for each vertex of the series.
    new_neighbours: np.ndarray
    repeated: dict[str, int]  # In each relation, this many ties were in the snapshot before too.


@dataclass
class TieMemory:
    """The ties of the last `MAX_TIE_AGE` snapshots, or of fewer if they exceed the memory limit."""

    directed: bool
    # The one relation of a graph that has no named ones is called "".
    relations: dict[str, RememberedTies] = field(default_factory=dict)

    def remember(
        self, activity: SnapshotActivity, kind: Kind, vertices: int, known_vertices: int
    ) -> TieComparison | None:
        """Store a snapshot's ties, and return how they compare with the ties stored before.

        Return None if no ties were stored before, or if the snapshot's ties are not listed.
        `vertices` is the number of vertices in the series, and `known_vertices` the number seen so
        far.
        """
        if activity.ties is None:
            self.relations = {}
            return None
        had_ties, names = bool(self.relations), kind.relations or ("",)
        new_neighbours = np.zeros((kind.layers, vertices), np.int32)
        max_age = self._max_age(tie_limit(known_vertices) - int(activity.degrees.sum()) // 2)
        repeated = {}
        for name in sorted({*names, *self.relations}):
            relation = names.index(name) if name in names else None
            keys = NO_TIES.keys if relation is None else activity.tie_keys(relation, kind.directed)
            old = self.relations.get(name, NO_TIES)
            size = len(old.keys) + len(keys)
            merged = RememberedTies(np.empty(size, np.int64), np.empty(size, np.int8))
            layer = (relation or 0) * kind.directions
            ends = new_neighbours[layer], new_neighbours[kind.opposite[layer]]
            is_new = np.empty(len(keys), np.bool_)
            size, repeated[name] = _merge_ties(*old, keys, *merged, is_new, *ends, max_age)
            self.relations[name] = RememberedTies(merged.keys[:size], merged.ages[:size])
        self.relations = {name: ties for name, ties in self.relations.items() if len(ties.keys)}
        return TieComparison(new_neighbours, repeated) if had_ties else None

    def _max_age(self, room: int) -> int:
        """Return how many of the latest remembered snapshots have at most `room` ties together.

        Whole snapshots are forgotten at once, because a choice among ties would depend on the ids.
        """
        ages = [ties.ages for ties in self.relations.values()]
        if sum(map(len, ages)) <= room:
            return MAX_TIE_AGE - 1
        too_many = (
            age
            for age in range(MAX_TIE_AGE)
            if sum(np.count_nonzero(each <= age) for each in ages) > room
        )
        return next(too_many)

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
    # A stable sort is used because it takes linear time on sorted input, and the packed ties mostly
    # are sorted already.
    order = np.argsort(keys, kind="stable")
    return RememberedTies(keys.take(order), ages.take(order).astype(np.int8))


@bare_kernel
def _merge_ties(
    old_keys: np.ndarray,
    old_ages: np.ndarray,
    new_keys: np.ndarray,
    keys: np.ndarray,
    ages: np.ndarray,
    is_new: np.ndarray,
    new_at_source: np.ndarray,
    new_at_target: np.ndarray,
    max_age: int,
) -> tuple[int, int]:
    """Merge a snapshot's ties with the remembered ones, into `keys` and `ages`.

    A key is a tie's source and target packed into one integer, and an age is the number of
    snapshots since the tie was seen. Each tie that was not remembered adds 1 to `new_at_source` and
    `new_at_target` at its ends, and ties older than `max_age` are dropped. Return the number of
    merged ties, and how many of this snapshot's ties were in the previous snapshot too.
    """
    old = new = size = repeated = 0
    # The loop adds booleans to its indices in place of branching, which is faster because the
    # processor cannot predict which of the two sorted arrays has the smaller tie.
    while old < len(old_keys) and new < len(new_keys):
        old_key, new_key, age = old_keys[index(old)], new_keys[index(new)], old_ages[index(old)]
        is_old, is_current = old_key <= new_key, new_key <= old_key
        keys[index(size)] = min(old_key, new_key)
        ages[index(size)] = (age + 1) * (not is_current)
        is_new[index(new)] = not is_old
        repeated += is_old & is_current & (age == 0)
        size += is_current | (age < max_age)
        old += is_old
        new += is_current
    for rest in range(old, len(old_keys)):
        keys[index(size)], ages[index(size)] = old_keys[rest], old_ages[rest] + 1
        size += old_ages[rest] < max_age
    for rest in range(new, len(new_keys)):
        keys[index(size)], ages[index(size)], is_new[rest] = new_keys[rest], 0, True
        size += 1
    for tie in range(len(new_keys)):
        new_at_source[index(new_keys[tie] >> TARGET_BITS)] += is_new[tie]
        new_at_target[index(new_keys[tie] & TARGET_MASK)] += is_new[tie]
    return size, repeated
