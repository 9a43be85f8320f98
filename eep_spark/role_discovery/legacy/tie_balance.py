"""Factors that correct a vertex's ties for how common each role is in its snapshot.

No tie joins two snapshots. So a role that is common in one of them would draw in its members'
neighbours, and then theirs, until each snapshot had roles of its own. To stop that, a tie to a role
counts for less in a snapshot where that role is more common than usual, and the reverse.
"""

import numpy as np

from eep_spark.graph.protocols import Adjacency

# A *mix* is the fraction of all ties that lead to each role, as layers × roles. It is stored as
# integers, in which MIX_UNIT stands for 1.
MIX_UNIT = 1 << 16
_FACTOR_UNIT, MAX_FACTOR = 256, 8
# This is added to each role's fraction of the ties before two such fractions are divided, so that
# chance changes in a very rare role give no large correction factor.
_RARE = MIX_UNIT // 200


class Balancer:
    def __init__(self, adjacency: Adjacency, spans: list[slice]) -> None:
        # For each layer, take each vertex's strength in the opposite layer. An outgoing tie leads
        # to a vertex in proportion to that vertex's incoming ties, and the reverse.
        self._offered = [adjacency.strengths[layer] for layer in adjacency.kind.opposite]
        self._spans = spans

    def factors(self, labels: np.ndarray, roles: int, usual: np.ndarray) -> np.ndarray | None:
        """Compute factors that scale each snapshot's fraction of ties to each role to `usual`.

        The result is None if all the factors are 1.
        """
        mixes = self.mixes(labels, roles)
        ratios = np.clip((usual + _RARE) / (mixes + _RARE), 1 / MAX_FACTOR, MAX_FACTOR)
        factors = np.rint(ratios * _FACTOR_UNIT).astype(np.int64)
        return None if (factors == _FACTOR_UNIT).all() else factors

    def mixes(self, labels: np.ndarray, roles: int) -> np.ndarray:
        """Compute the fraction of ties that lead to each role, as snapshots × layers × roles."""
        ends = np.zeros((len(self._spans), len(self._offered), roles), np.int64)
        for snapshot, span in enumerate(self._spans):
            for layer, offered in enumerate(self._offered):
                np.add.at(ends[snapshot, layer], labels[span], offered[span])
        return np.rint(ends / np.maximum(ends.sum(axis=2, keepdims=True), 1) * MIX_UNIT)
