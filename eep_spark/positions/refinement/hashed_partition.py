"""Colour refinement by hashing, which does most or all of the work at ε = 0.

The coarsest equitable partition is unique, so it may be approached in any order. The members of
one of its cells always hash alike, so a split by hash is never wrong. Hashing may split too little,
however. An exact check therefore finds the cells that the split loop must still process.

Two ways of hashing are used. Rounds (`hash_rounds`) suit social networks, whose vertices differ
within a few hops. Sweeps (`hash_sweeps`) suit lattices, road networks and trees.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from eep_spark._utils.threads import run_all, thread_count
from eep_spark.positions.refinement.equitability_check import compare_with_leaders
from eep_spark.positions.refinement.hash_groups import (
    drop_singletons,
    find_movers,
    hash_degrees,
    new_groups,
    number_groups,
    regroup,
)
from eep_spark.positions.refinement.hash_rounds import pull_hashes, push_hashes, volume
from eep_spark.positions.refinement.hash_sweeps import sweep
from eep_spark.positions.refinement.neighbour_counts import SparseRows

# Hashing stops after this many rounds of colour refinement and breadth-first sweeps. The rounds
# also stop after MAX_PASSES passes over the graph. The split loop, which has no slow worst case,
# makes any splits that remain.
MAX_ROUNDS, MAX_SWEEPS, MAX_PASSES = 8, 8, 2.5
# Hashing starts with a breadth-first sweep if the mean degree at the end of a random arc is at most
# this, because rounds of colour refinement need varied degrees to separate vertices quickly.
MAX_DEGREE_FOR_SWEEPS = 6.5
# Rounds of colour refinement give way to a breadth-first sweep if the first round achieves little,
# as in a lattice: the vertices that still share a group have over 90% of the graph's arcs, and one
# group has over 25% of all vertices.
MAX_SHARE_LEFT, MAX_SHARE_IN_ONE_GROUP = 0.9, 0.25
# These are the times to add a hash to a neighbour's sum and to visit a vertex, as multiples of the
# time to read one neighbour's hash.
PUSH_COST, VISIT_COST = 2, 3
# For each cell that it must process, the split loop takes about as long as sweeping this many arcs.
SPLITTER_COST = 64
# Less work than this, in arcs and vertices, is not worth another thread.
MIN_WORK_PER_TASK = 1 << 18
# A thread takes several tasks, because some rows are much longer than others.
TASKS_PER_THREAD = 8


def partition_by_hashing(
    rows: SparseRows, vertices: int, classes: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's cell, and for each cell whether it would still split another one."""
    hashing = _Hashing(rows, vertices, classes)
    squares, arcs = hash_degrees(rows, hashing.groups), len(rows.vertices)
    # A regular graph is often equitable already, which one round finds out sooner than a sweep.
    regular = squares * vertices == arcs**2
    if len(rows.amounts) or regular or squares > MAX_DEGREE_FOR_SWEEPS * arcs:
        stalled = hashing.run_rounds()
    else:
        stalled = False
        hashing.run_sweep()
    labels, splitters = hashing.check()
    for _ in range(MAX_SWEEPS):
        # Sweep again only if that is cheaper than the split loop, which must set up every vertex
        # and then process each cell that still splits others.
        loop_cost = vertices + SPLITTER_COST * np.count_nonzero(splitters)
        if not splitters.any() or (not stalled and loop_cost < hashing.unsettled_work):
            break
        hashing.run_sweep()
        (labels, splitters), stalled = hashing.check(), False
    return labels, splitters


class _Hashing:
    """The groups of vertices with equal hashes so far. `unsettled` lists those not yet alone."""

    def __init__(self, rows: SparseRows, vertices: int, classes: np.ndarray | None) -> None:
        self.rows, self.vertices = rows, vertices
        self.groups, self.group_count = new_groups(vertices, classes)
        self.unsettled = np.arange(vertices, dtype=np.int32)
        self.whole_work = self.unsettled_work = vertices + len(rows.vertices)
        self._movers = np.empty(vertices, np.int32)
        self._table = np.empty(3 * vertices // 2 + 1, np.int64)

    def run_rounds(self) -> bool:
        """Run rounds of colour refinement. Return True if the first split too little to go on."""
        movers, spent = self._movers[:0], 0
        for number in range(MAX_ROUNDS):
            push_work = PUSH_COST * volume(self.rows.offsets, self.vertices, movers)
            if 0 < push_work < self.unsettled_work:
                push_hashes(self.rows, self.groups, movers)
                spent += push_work + VISIT_COST * len(self.unsettled)
                # A round in which only the moved vertices send their hashes isolates few vertices,
                # so the estimate of the remaining work is not updated.
                movers = self._split_groups()
            else:
                self._share(partial(pull_hashes, self.rows, self.groups, self.unsettled))
                spent += self.unsettled_work
                movers = self._split_groups()
                self._measure_work()
            if number == 0 and self._has_stalled():
                return True
            if not len(movers) or spent > MAX_PASSES * self.whole_work:
                break
        return False

    def run_sweep(self) -> None:
        sweep(self.rows, self.groups, self.unsettled, self._table)
        self._split_groups()
        self._measure_work()

    def check(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each vertex's group, and for each group whether it would still split any."""
        labels, splitters = np.empty(self.vertices, np.int32), np.zeros(self.group_count, np.bool_)
        number_groups(self.groups.leader, labels)

        def compare(first: int, last: int) -> None:
            balance = np.zeros(self.group_count, self.rows.amounts.dtype)
            members = self.unsettled[first:last]
            compare_with_leaders(self.rows, members, self.groups.leader, labels, balance, splitters)

        self._share(compare)
        return labels, splitters

    def _split_groups(self) -> np.ndarray:
        """Split the groups by neighbourhood hash, and return the vertices that moved."""
        movers = self._movers[: find_movers(self.groups, self.unsettled, self._movers)]
        self.group_count += regroup(self.groups, movers, self._table[: 3 * len(movers) // 2 + 1])
        self.unsettled = self.unsettled[: drop_singletons(self.groups, self.unsettled)]
        return movers

    def _has_stalled(self) -> bool:
        return self.unsettled_work > MAX_SHARE_LEFT * self.whole_work and bool(
            np.bincount(self.groups.leader).max() > MAX_SHARE_IN_ONE_GROUP * self.vertices
        )

    def _measure_work(self) -> None:
        if len(self.unsettled) < self.vertices:
            self.unsettled_work = volume(self.rows.offsets, self.vertices, self.unsettled)

    def _share(self, task: Callable[[int, int], None]) -> None:
        """Run ``task(first, last)`` on threads, for index ranges that cover `self.unsettled`."""
        most, size = TASKS_PER_THREAD * thread_count(), len(self.unsettled)
        tasks = min(max(self.unsettled_work // MIN_WORK_PER_TASK, 1), most)
        run_all(lambda part: task(part * size // tasks, (part + 1) * size // tasks), range(tasks))
