"""The data that the block model sees, and the passes that read their ties on either engine.

A *row* is a vertex in one snapshot. An *amount* is a tie's weight on a log scale, as an integer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from eep_spark._utils.threads import run_all
from eep_spark.graph.blocks import graph_of, whole_block
from eep_spark.graph.csr import Graph
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.block_model import block_scans, loops
from eep_spark.role_discovery.block_model.block_scans import (
    LOG_WEIGHT_STEPS,
    STEPS_PER_TIE,
    Weighting,
    WeightScale,
    mix_bits,
)

# On Spark, a graph with at most this many arcs is copied to the driver, which saves hundreds of
# jobs.
MAX_COLLECTED_ARCS = 4_000_000
# Threads share the rows in parts of this size.
ROWS_PER_TASK = 1 << 16


@dataclass(frozen=True, eq=False)
class Observations:
    """The snapshots of a series, stored as one graph in which each snapshot is a separate part.

    A *row* is one vertex in one snapshot. A vertex that is known only from an earlier run has no
    row.
    """

    adjacency: Adjacency
    who: np.ndarray  # The number of the vertex that each row (a vertex in one snapshot) stands for.
    bounds: np.ndarray  # The first row of each snapshot, and then the number of rows.
    sides: np.ndarray  # Which mode of a two-mode graph each vertex lies in; 0 in a one-mode graph.
    id_hashes: np.ndarray  # For each vertex, a hash of its id that is the same in every run.
    # For each snapshot, the power of 10 by which its weights were multiplied to make them integers.
    decimals: Sequence[int]
    # For each snapshot, the fraction of its period that does not overlap the previous snapshot's.
    fresh: Sequence[float]

    @property
    def spans(self) -> list[slice]:
        """The rows of each snapshot."""
        return [slice(*ends) for ends in pairwise(self.bounds.tolist())]

    @cached_property
    def snapshots(self) -> np.ndarray:
        """The snapshot of each row."""
        return np.repeat(np.arange(len(self.bounds) - 1, dtype=np.int32), np.diff(self.bounds))

    def previous_rows(self) -> np.ndarray:
        """Return the row in which each row's vertex was last seen, or -1."""
        previous, latest = np.empty_like(self.who), np.full(len(self.sides), -1, self.who.dtype)
        for span in self.spans:
            previous[span] = latest[self.who[span]]
            latest[self.who[span]] = np.arange(span.start, span.stop)
        return previous

    def latest(self, values: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Write the value of each vertex's last row to `out`, and return that."""
        for span in self.spans:
            out[self.who[span]] = values[span]
        return out

    def separated(self) -> "Observations":
        """Return the same snapshots, treating each vertex in each snapshot as a new vertex."""
        who, rows = self.who, np.arange(len(self.who), dtype=np.int32)
        return replace(self, who=rows, sides=self.sides[who], id_hashes=self.id_hashes[who])


class TieReader:
    """Counts, hashes and samples the ties, by compiled loops or by scans on Spark.

    Weights are converted with `scale`, or without one with a scale that is fitted to them.
    """

    def __init__(self, data: Observations, scale: WeightScale | None = None) -> None:
        adjacency = data.adjacency
        self.data, self.kind, self.arcs = data, adjacency.kind, int(adjacency.degrees.sum())
        self.graph: Graph | None = adjacency.graph
        self._scan = adjacency.scan
        if self.graph is None and self.arcs <= MAX_COLLECTED_ARCS:
            blocks = adjacency.scan("collecting the ties", block_scans.copy_block)
            self.graph = graph_of(blocks, adjacency.layer_degrees, self.kind)
            block = whole_block(self.graph)
            self._scan = lambda stage, task, *shared: iter([task(block, *shared)])
        self.steps = STEPS_PER_TIE if self.kind.weighted else 1
        log_divisors = np.log(10) * np.array(data.decimals, float)
        self.weighting = Weighting(data.bounds[:-1], log_divisors, scale or WeightScale(0.0, 1.0))
        if self.kind.weighted and self.arcs and scale is None:
            log_typical = self._mean_log_weights()[0]
            self.weighting = self.weighting._replace(scale=WeightScale(log_typical, 1.0))
            scale = WeightScale(log_typical, self._mean_log_weights()[1])
            self.weighting = self.weighting._replace(scale=scale)

    def _mean_log_weights(self) -> list[float]:
        sums = self._scan("scaling the weights", block_scans.sum_log_weights, self.weighting)
        return list(sum(sums, np.zeros(2, object)) / (self.arcs * LOG_WEIGHT_STEPS))

    @cached_property
    def amounts(self) -> np.ndarray:
        """The amount of each tie of a graph in this process. It is empty without weights."""
        if self.graph is None or self.graph.weights is None:
            return np.empty(0, np.int16)
        amounts = np.empty(self.arcs, np.int16)
        for part in whole_block(self.graph).slices():
            for layer, degrees in enumerate(part.degrees):
                rows, span = np.repeat(part.members, degrees), part.span(layer)
                amounts[span] = self.weighting.amounts(rows, self.graph.weights[span])
        return amounts

    def count(self, labels: np.ndarray, roles: int, owners: np.ndarray, size: int) -> np.ndarray:
        """Return the amounts of ties, as `size` owners × layers × the neighbour's role.

        `labels` has each row's role, and `owners` the index that the row's ties are added to: its
        vertex, or the row itself. No two rows of one snapshot may have the same owner.
        """
        counts = np.zeros((size, self.kind.layers, roles), np.int32)
        if self.graph is None:
            shared = labels, roles, self.weighting
            for pieces in self._scan("counting ties to roles", block_scans.count_ties, *shared):
                for rows, found in pieces:
                    cuts = np.searchsorted(rows, self.data.bounds).tolist()
                    for first, last in pairwise(cuts):
                        counts[owners[rows[first:last]]] += found[first:last].astype(np.int32)
            return counts
        neighbours, amounts = self.graph.neighbours, self.amounts

        def add(task: tuple[np.ndarray, slice]) -> None:
            loops.add_ties(task[0], neighbours, amounts, labels, owners[task[1]], counts)

        for tasks in self._tasks:
            run_all(add, tasks)
        return counts

    @cached_property
    def _tasks(self) -> list[list[tuple[np.ndarray, slice]]]:
        """The offsets and rows of each part, in batches that threads may count at the same time.

        A batch holds one snapshot, because a vertex's rows in two snapshots share their counts.
        """
        assert self.graph is not None
        offsets, bounds = self.graph.layer_offsets, self.data.bounds.tolist()
        if np.diff(bounds).max() <= ROWS_PER_TASK:
            return [[(np.ascontiguousarray(offsets), slice(None))]]
        cuts = [[*range(first, last, ROWS_PER_TASK), last] for first, last in pairwise(bounds)]
        return [
            [(np.ascontiguousarray(offsets[:, a : b + 1]), slice(a, b)) for a, b in pairwise(each)]
            for each in cuts
        ]

    @cached_property
    def degrees(self) -> np.ndarray:
        """Each row's amount of ties, as rows × layers."""
        if not self.kind.weighted:
            return self.data.adjacency.layer_degrees.T
        rows = np.arange(len(self.data.who), dtype=np.int32)
        return self.count(np.zeros(len(rows), np.uint8), 1, rows, len(rows))[:, :, 0]

    def hash_ties(self, keys: np.ndarray) -> np.ndarray:
        """Return a hash of each row's ties. `keys` identifies each neighbouring row."""
        hashes, shared = np.zeros(len(keys), np.uint64), (mix_bits(keys), self.weighting)
        for rows, found in self._scan("hashing neighbourhoods", block_scans.hash_ties, *shared):
            hashes[rows] = found
        return hashes

    @cached_property
    def hashes(self) -> np.ndarray:
        """A hash of each vertex's surroundings, by a few rounds of Weisfeiler–Leman refinement."""
        data, hashes = self.data, self.data.sides.astype(np.uint64)
        found = data.adjacency.degrees.astype(np.uint64)
        for rounds_left in range(2 if self.arcs > MAX_COLLECTED_ARCS // 16 else 8, -1, -1):
            for span in data.spans:
                hashes[data.who[span]] += mix_bits(found[span])
            hashes = mix_bits(hashes)
            if rounds_left:
                found = self.hash_ties(hashes[data.who])
        return hashes

    def select(self, chances: np.ndarray, keys: np.ndarray | None = None) -> np.ndarray:
        """Return the ties that `block_scans.select_ties` chooses, in any order."""
        shared = chances, keys, self.weighting
        return np.hstack(list(self._scan("sampling ties", block_scans.select_ties, *shared)))
