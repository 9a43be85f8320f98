"""The counts that refinement asks for, each batch from one job over the blocks."""

from contextlib import ExitStack

import numpy as np

from eep_spark.engines.spark.shards.collection import Shards
from eep_spark.engines.spark.tasks import intersection_counts
from eep_spark.engines.spark.tasks.bitsets import Bitset
from eep_spark.graph.kind import Kind
from eep_spark.positions.refinement.lookahead import Entries

# Below this, a job costs the same however few arcs it scans.
MIN_ARCS_TO_PRUNE = 8_000_000
# A smaller copy is made once it would have at most this share of the arcs.
PRUNED_SHARE = 0.5


class BlockCounter:
    """Counts from the blocks. Reading them is much of a job, so it drops the ties that are done."""

    def __init__(
        self, blocks: Shards, kind: Kind, degrees: np.ndarray, strengths: np.ndarray
    ) -> None:
        self.kind, self.degrees, self.strengths = kind, degrees, strengths
        self._all = self._blocks = blocks
        self._totals = degrees.sum(axis=0)
        self._volume, self._share = int(self._totals.sum()), 1.0
        self._copy, self._rounds = ExitStack(), 0

    @property
    def jobs(self) -> int:
        return self._all.cluster.jobs

    def focus(self, wanted: np.ndarray, needed: np.ndarray) -> None:
        if self._volume * self._share < MIN_ARCS_TO_PRUNE:
            return
        share = (self._totals @ wanted) / self._volume * (self._totals @ needed) / self._volume
        if share <= PRUNED_SHARE * self._share:
            # From the whole, so that a lost executor's blocks depend on no released copy.
            pruned = self._all.map(intersection_counts.prune, Bitset.of(wanted), Bitset.of(needed))
            self._copy.close()
            self._blocks, self._share = pruned.keep("live ties", self._copy), share

    def count(self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> list[Entries]:
        counts = self._blocks.map(
            intersection_counts.count, intersection_counts.batch_of(members, groups, wanted)
        )
        self._rounds += 1
        return [Entries(*part) for part in counts.collect(f"refining, round {self._rounds}")]

    def close(self) -> None:
        self._copy.close()
