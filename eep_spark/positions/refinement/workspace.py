"""A refinement in progress: the arrays of the split loop, and the methods that feed and run it."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.graph.kind import Kind
from eep_spark.positions.canonical_labels import Refinement
from eep_spark.positions.refinement.count_sort import new_marked
from eep_spark.positions.refinement.incremental_counts import Tracks, new_tracks
from eep_spark.positions.refinement.neighbour_counts import SparseRows, new_counts
from eep_spark.positions.refinement.ordered_partition import START_BITS, initial_cells
from eep_spark.positions.refinement.reverse_counts import WatchLists, new_watches
from eep_spark.positions.refinement.split_loop import (
    DONE,
    NEEDS_TRACKS,
    PAUSED,
    CountSources,
    split_loop,
)
from eep_spark.positions.refinement.tolerance import DegreeRanking, SplitRules, new_ranking

# ε is capped at these values so that sums cannot overflow. No count or sum of weights reaches them,
# so the cap changes no result.
MAX_COUNT = (1 << 30) - 2
MAX_WEIGHT = 1 << 60


class RefinementState:
    """Everything that the split loop keeps. Its memory is in proportion to the vertices.

    A `relative` tolerance needs the `strengths`, which hold each vertex's degree or sum of weights
    in an array of layers × vertices.
    """

    def __init__(
        self,
        classes: np.ndarray,
        epsilon: int,
        order: str,
        kind: Kind,
        *,
        active: np.ndarray | None = None,
        relative: Fraction = Fraction(0),
        strengths: np.ndarray | None = None,
    ) -> None:
        vertices, layers, weighted = len(classes), kind.layers, kind.weighted
        self._weighted = weighted
        self._dtype = np.int64 if weighted else np.int32
        self._ranking: DegreeRanking | None = None
        self._watches: WatchLists | None = None
        if relative and vertices:
            if strengths is None:
                raise TypeError("a relative tolerance needs the strengths")
            # Raise ε to the smallest tolerance that any cell can have. The result is the same, and
            # fewer vertices are listed as candidates to leave their cell.
            epsilon = max(epsilon, int(relative * int(strengths.min())))
            self._ranking = new_ranking(strengths)
        epsilon = min(int(epsilon), MAX_WEIGHT if weighted else MAX_COUNT)
        harmless = 0 if weighted else epsilon
        exact, share = epsilon == 0 and not relative, relative.as_integer_ratio()
        self.rules = SplitRules(
            epsilon, order == "queue", layers, kind.opposite[0], harmless, exact, *share
        )
        self.cells = initial_cells(classes, active)
        self._counts = new_counts(vertices, self._dtype)
        self._marked = new_marked(vertices, self._dtype)
        self._tracks: Tracks | None = None
        no_rows = self._typed(SparseRows(np.zeros(1), np.zeros(0), np.zeros(0)))
        self._sources = CountSources(no_rows, False, np.zeros(vertices, np.bool_), no_rows)
        self._batch = np.zeros(0, np.int64)

    def give_rows(self, rows: SparseRows, has_row: np.ndarray | None = None) -> None:
        """Supply neighbour lists. If some are missing, `has_row` flags whose are present."""
        self._sources = self._sources._replace(
            adjacency=self._typed(rows),
            complete=has_row is None,
            has_row=self._sources.has_row if has_row is None else has_row,
        )

    def give_graph(self, rows: SparseRows) -> None:
        """Supply the whole adjacency, so that ties can be counted from either end."""
        self.give_rows(rows)
        if self._ranking is not None:
            self._watches = new_watches(len(self.cells.members), self.rules.layers)

    def give_counts(self, batch: np.ndarray, counts: SparseRows) -> None:
        """Supply each vertex's ties to the active cells in `batch`, replacing the last batch."""
        self.cells.cell["fetched"][self._batch] = -1
        self.cells.cell["fetched"][batch] = np.arange(len(batch))
        self._batch = batch
        self._sources = self._sources._replace(fetched=self._typed(counts))

    def give_degrees(self, layer_degrees: Iterable[np.ndarray]) -> None:
        """Supply each layer's degrees, which are the tie counts for a cell of all vertices."""
        if self.cells.totals[0]["cells"] != 1 or self._weighted:
            return
        everyone, listed, amounts = np.arange(len(self.cells.members), dtype=np.int32), [], []
        for degrees in layer_degrees:
            # Leave out vertices of degree 0 only if there are many layers, as finding them takes
            # time.
            tied = np.flatnonzero(degrees) if self.rules.layers > 2 else slice(None)
            listed.append(everyone[tied])
            amounts.append(degrees[tied])
        columns = (np.concatenate(parts, dtype=np.int32) for parts in (listed, amounts))
        counts = SparseRows(np.cumsum([0, *map(len, listed)]), *columns)
        self.give_counts(np.zeros(1, np.int64), counts)

    def advance(self) -> bool:
        """Refine as far as the neighbour lists and tie counts allow. Return True if done."""
        while True:
            arguments = self._sources, self._counts, self._marked, self._tracks, self._ranking
            status = split_loop(self.cells, *arguments, self._watches, self.rules)
            if status == NEEDS_TRACKS:
                self._tracks = new_tracks(len(self.cells.members), self.rules.layers, self._dtype)
            elif status == PAUSED:
                self.report()
            else:
                return status == DONE

    def report(self) -> None:
        totals = self.cells.totals[0]
        fraction = totals["iterations"] / max(totals["iterations"] + totals["active"], 1)
        progress("refining", fraction, f"({totals['cells']:,} positions so far)")

    def waiting(self) -> np.ndarray:
        """The active cells, in the order of the queue."""
        starts = np.sort(self.cells.heap[: self.cells.totals[0]["active"]]) & START_BITS
        return self.cells.vertex["cell"][self.cells.members[starts]]

    def splittable(self) -> np.ndarray:
        """For each vertex, False if a split left it alone in its cell, where it must stay."""
        return self._counts.level != self._counts.ceiling

    def result(self, spark_jobs: int = 0) -> Refinement:
        iterations = int(self.cells.totals[0]["iterations"])
        return Refinement(self.cells.vertex["cell"].copy(), iterations, spark_jobs)

    def _typed(self, rows: SparseRows) -> SparseRows:
        # Convert to fixed types, as numba would compile the split loop again for any others.
        return SparseRows(
            np.require(rows.offsets, np.int64, ["C", "W"]),
            np.require(rows.vertices, np.int32, ["C", "W"]),
            np.require(rows.amounts, self._dtype, ["C", "W"]),
        )
