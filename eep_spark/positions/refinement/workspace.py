"""A refinement in progress, as its drivers see it."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.graph.kind import Kind
from eep_spark.positions.canonical_labels import Refinement
from eep_spark.positions.refinement.count_sort import new_marked
from eep_spark.positions.refinement.incremental_counts import new_tracks
from eep_spark.positions.refinement.neighbour_counts import Rows, new_counts
from eep_spark.positions.refinement.ordered_partition import START_BITS, initial_cells
from eep_spark.positions.refinement.reverse_counts import Watches, new_watches
from eep_spark.positions.refinement.split_loop import DONE, PAUSED, Sources, split_loop
from eep_spark.positions.refinement.tolerance import Ranking, Rules, new_ranking

# No count reaches these, so a larger ε changes nothing, and sums with them cannot overflow.
MAX_COUNT = (1 << 30) - 2
MAX_WEIGHT = 1 << 60


class State:
    """Everything that the split loop keeps: memory in proportion to the vertices.

    A `relative` tolerance needs the `strengths`: layers × vertices.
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
        self._ranking: Ranking | None = None
        self._watches: Watches | None = None
        if relative and vertices:
            if strengths is None:
                raise TypeError("a relative tolerance needs the strengths")
            # Every cell is allowed at least this, so it can serve as ε, which spares work.
            epsilon = max(epsilon, int(relative * int(strengths.min())))
            self._ranking = new_ranking(strengths)
        epsilon = min(int(epsilon), MAX_WEIGHT if weighted else MAX_COUNT)
        harmless = 0 if weighted else epsilon
        exact, share = epsilon == 0 and not relative, relative.as_integer_ratio()
        self.rules = Rules(
            epsilon, order == "queue", layers, kind.opposite[0], harmless, exact, *share
        )
        self.cells = initial_cells(classes, active)
        self._counts = new_counts(vertices, self._dtype)
        self._marked = new_marked(vertices, self._dtype)
        self._tracks = new_tracks(vertices, layers, self._dtype)
        no_rows = self._typed(Rows(np.zeros(1), np.zeros(0), np.zeros(0)))
        self._sources = Sources(no_rows, False, np.zeros(vertices, np.bool_), no_rows)
        self._batch = np.zeros(0, np.int64)

    def give_rows(self, rows: Rows, has_row: np.ndarray | None = None) -> None:
        """Supply adjacency rows: all that matter, or those of the vertices marked."""
        self._sources = self._sources._replace(
            adjacency=self._typed(rows),
            complete=has_row is None,
            has_row=self._sources.has_row if has_row is None else has_row,
        )

    def give_graph(self, rows: Rows) -> None:
        """Supply every row in full, so that ties can be counted from either end."""
        self.give_rows(rows)
        if self._ranking is not None:
            self._watches = new_watches(len(self.cells.members), self.rules.layers)

    def give_counts(self, batch: np.ndarray, counts: Rows) -> None:
        """Supply f for some active cells, in place of the batch before."""
        self.cells.cell["fetched"][self._batch] = -1
        self.cells.cell["fetched"][batch] = np.arange(len(batch))
        self._batch = batch
        self._sources = self._sources._replace(fetched=self._typed(counts))

    def give_degrees(self, layer_degrees: Iterable[np.ndarray]) -> None:
        """Supply each layer's degrees, which are f for a first cell that holds everyone."""
        if self.cells.totals[0]["cells"] != 1 or self._weighted:
            return
        everyone, listed, amounts = np.arange(len(self.cells.members), dtype=np.int32), [], []
        for degrees in layer_degrees:
            # Leaving out the zeros takes time, and pays only where the layers are many.
            tied = np.flatnonzero(degrees) if self.rules.layers > 2 else slice(None)
            listed.append(everyone[tied])
            amounts.append(degrees[tied])
        columns = (np.concatenate(parts, dtype=np.int32) for parts in (listed, amounts))
        counts = Rows(np.cumsum([0, *map(len, listed)]), *columns)
        self.give_counts(np.zeros(1, np.int64), counts)

    def advance(self) -> bool:
        """Run as far as the rows and counts at hand allow. True once the partition is final."""
        arguments = self._sources, self._counts, self._marked, self._tracks, self._ranking
        while (status := split_loop(self.cells, *arguments, self._watches, self.rules)) == PAUSED:
            self.report()
        return status == DONE

    def report(self) -> None:
        totals = self.cells.totals[0]
        fraction = totals["iterations"] / max(totals["iterations"] + totals["active"], 1)
        progress("refining", fraction, f"({totals['cells']:,} positions so far)")

    def waiting(self) -> np.ndarray:
        """The active cells, in the order of their turns."""
        starts = np.sort(self.cells.line[: self.cells.totals[0]["active"]]) & START_BITS
        return self.cells.vertex["cell"][self.cells.members[starts]]

    def splittable(self) -> np.ndarray:
        """False for vertices that were split off alone, whose counts no longer matter."""
        return self._counts.level != self._counts.ceiling

    def result(self, spark_jobs: int = 0) -> Refinement:
        iterations = int(self.cells.totals[0]["iterations"])
        return Refinement(self.cells.vertex["cell"].copy(), iterations, spark_jobs)

    def _typed(self, rows: Rows) -> Rows:
        # One set of types means one compilation.
        return Rows(
            np.require(rows.offsets, np.int64, ["C", "W"]),
            np.require(rows.vertices, np.int32, ["C", "W"]),
            np.require(rows.amounts, self._dtype, ["C", "W"]),
        )
