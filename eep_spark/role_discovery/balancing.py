"""Judging a vertex's ties against what its snapshot has on offer.

No tie joins two snapshots. So a role that is common in one of them would draw in its members'
neighbours, and then theirs, until each snapshot had roles of its own. To stop that, a tie to a role
counts for less in a snapshot where that role is more common than usual, and the reverse.
"""

import numpy as np

from eep_spark.graph.protocols import Adjacency

# A mix is layers × roles: the share of all ties that lead to each role, in these units.
MIX_UNIT = 1 << 16
_FACTOR_UNIT, MAX_FACTOR = 256, 8
# So rare a role says nothing by being twice as common.
_RARE = MIX_UNIT // 200


class Balancer:
    def __init__(self, adjacency: Adjacency, spans: list[slice]) -> None:
        # Outgoing ties lead to the ends of incoming ones.
        self._offered = [adjacency.strengths[layer] for layer in adjacency.kind.opposite]
        self._spans = spans
        ties = np.array([adjacency.degrees[span].sum() for span in spans])
        self._weights = ties / max(ties.sum(), 1)

    def __call__(
        self, labels: np.ndarray, roles: int, usual: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The usual mix, by default that of all the snapshots together. And the factors that bring
        each to it, as snapshots × layers × roles, or None if they would change nothing."""
        mixes = self.mixes(labels, roles)
        if usual is None:
            usual = np.rint((mixes * self._weights[:, None, None]).sum(axis=0)).astype(np.int64)
        ratios = np.clip((usual + _RARE) / (mixes + _RARE), 1 / MAX_FACTOR, MAX_FACTOR)
        factors = np.rint(ratios * _FACTOR_UNIT).astype(np.int64)
        return usual, None if (factors == _FACTOR_UNIT).all() else factors

    def mixes(self, labels: np.ndarray, roles: int) -> np.ndarray:
        """Each snapshot's mix."""
        ends = np.zeros((len(self._spans), len(self._offered), roles), np.int64)
        for snapshot, span in enumerate(self._spans):
            for layer, offered in enumerate(self._offered):
                np.add.at(ends[snapshot, layer], labels[span], offered[span])
        return np.rint(ends / np.maximum(ends.sum(axis=2, keepdims=True), 1) * MIX_UNIT)
