"""The counts that refinement asks for. Each batch of counts is one job over the blocks."""

from contextlib import ExitStack

import numpy as np

from eep_spark.engines.spark.shards.collection import Shards
from eep_spark.engines.spark.tasks import intersection_counts
from eep_spark.engines.spark.tasks.bitsets import Bitset
from eep_spark.graph.kind import Kind
from eep_spark.positions.refinement.lookahead import Entries

# Pruning drops the arcs that can no longer affect refinement. Blocks with fewer arcs than this in
# total are not pruned, because Spark's own overhead then takes most of a job's time.
MIN_ARCS_TO_PRUNE = 8_000_000
# A new pruned copy of the blocks is made when it would have at most this fraction of the arcs of
# the copy in use.
MAX_PRUNED_SHARE = 0.5
# The benefit of pruning is estimated again only when the number of vertices whose outgoing or
# incoming arcs can be dropped has grown by this factor since the last estimate.
MIN_GROWTH = 1.05
# One task scans several blocks, with up to about this many arcs in total, because starting a task
# takes longer than scanning a small block.
MAX_ARCS_PER_TASK = 50_000_000


class BlockCounter:
    """Counts ties in the blocks of the adjacency.

    Scanning the blocks is much of each job. So the counter works on a cached copy of them, from
    which it prunes the ties that can no longer matter.
    """

    def __init__(
        self, blocks: Shards, kind: Kind, degrees: np.ndarray, strengths: np.ndarray
    ) -> None:
        self.kind, self.degrees, self.strengths = kind, degrees, strengths
        self._totals = degrees[0] if kind.layers == 1 else degrees.sum(axis=0)
        self._volume = int(self._totals.sum())
        self._blocks, self._arcs, self._rounds, self._dropped = blocks, self._volume, 0, 0
        # `_programs` keeps the broadcast code that made each pruned copy until the end, because
        # Spark rebuilds a lost block by repeating every pruning. `_cache` holds the newest copy,
        # and `_outdated` the earlier ones, which are released as soon as a job has cached the
        # newest.
        self._programs, self._cache, self._outdated = ExitStack(), ExitStack(), ExitStack()

    @property
    def jobs(self) -> int:
        return self._blocks.cluster.jobs

    def focus(self, wanted: np.ndarray, needed: np.ndarray) -> None:
        """Prune the cached blocks, if that would drop enough of their arcs.

        `wanted` flags the vertices that can still leave their cells, and `needed` those that can
        still be in an active cell. Only arcs from a wanted vertex to a needed one are kept.
        """
        # Estimating how many arcs would remain takes a pass over all vertices, so it is skipped
        # until clearly more vertices are unflagged than at the last estimate.
        dropped = 2 * len(wanted) - np.count_nonzero(wanted) - np.count_nonzero(needed)
        if self._arcs < MIN_ARCS_TO_PRUNE or dropped <= MIN_GROWTH * self._dropped:
            return
        self._dropped = int(dropped)
        # An arc survives if its vertex is wanted and its neighbour is needed. The estimate of the
        # surviving arcs treats these two conditions as independent.
        arcs = int(self._volume * self._share_of(wanted) * self._share_of(needed))
        if arcs <= MAX_PRUNED_SHARE * self._arcs:
            pruned = self._blocks.map(
                intersection_counts.prune, Bitset.of(wanted), Bitset.of(needed)
            )
            self._outdated.push(self._cache.pop_all())
            self._blocks = pruned.applied(self._programs).keep("live ties", self._cache)
            self._arcs = arcs

    def _share_of(self, flags: np.ndarray) -> float:
        """Return the flagged vertices' sum of degrees, as a fraction of the sum of all degrees."""
        return 1 - int(self._totals[np.flatnonzero(~flags)].sum()) / max(self._volume, 1)

    def count(self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> list[Entries]:
        # With two tasks for each core, a core that finishes early can take another.
        tasks = 2 * self._blocks.cluster.partitions_for(self._arcs, 2 * MAX_ARCS_PER_TASK)
        batch = intersection_counts.batch_of(members, groups, wanted)
        counts = self._blocks.in_tasks(tasks).map(intersection_counts.count, batch)
        self._rounds += 1
        parts = counts.collect(f"refining, round {self._rounds}", bounded=True)
        entries = [Entries(*part) for part in parts]
        self._outdated.close()
        return entries

    def close(self) -> None:
        with self._programs, self._outdated:
            self._cache.close()
