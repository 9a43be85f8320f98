"""The units of the weights in a series of snapshots. Spark's executors import this module."""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block


class Units(NamedTuple):
    """How to read the weights of snapshots that are stored side by side in one graph.

    Weights are stored as integers, and each snapshot may have scaled its own differently.
    """

    firsts: np.ndarray  # The number of each snapshot's first vertex.
    divisors: np.ndarray  # For each snapshot, the integer that stands for a weight of 1.
    tie: float  # The weight of an average tie.
    # The mean integer weight in each snapshot and layer. A legacy model counts ties above that
    # weight apart from the others, as heavy ties.
    heavy: np.ndarray | None = None

    def snapshots(self, vertices: np.ndarray) -> np.ndarray:
        """Return the snapshot that each of these vertices belongs to."""
        return np.searchsorted(self.firsts, vertices, side="right") - 1

    def in_ties(self, block: Block, amounts: np.ndarray) -> np.ndarray:
        """Convert sums of weights, one for each member of the block, to numbers of average ties."""
        if block.weights is None:
            return amounts
        return amounts / self.divisors[self.snapshots(block.members)] / self.tie

    def whole_ties(self, snapshot: int, amounts: np.ndarray) -> np.ndarray:
        """Convert sums of weights in one snapshot to numbers of average ties, rounded up."""
        return np.ceil(np.round(amounts / self.divisors[snapshot] / self.tie, 6))
