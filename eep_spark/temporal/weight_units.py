"""The units of the weights in a series of snapshots. Spark's executors import this module."""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block


class Units(NamedTuple):
    """The units of the weights in a graph that is the disjoint union of several snapshots.

    Weights are stored as integers, and each snapshot may have scaled its weights by a different
    power of ten.
    """

    firsts: np.ndarray  # The index of each snapshot's first vertex in the union.
    divisors: np.ndarray  # For each snapshot, the integer that stands for a weight of 1.
    tie: float  # The weight of an average tie, in the units of the user's input.
    # The mean integer weight in each snapshot and layer. A stored model of version 1 or 2 counts
    # the ties above this mean separately, as heavy ties.
    heavy: np.ndarray | None = None

    def snapshots(self, vertices: np.ndarray) -> np.ndarray:
        """Return the snapshot that each of these vertices belongs to."""
        return np.searchsorted(self.firsts, vertices, side="right") - 1

    def in_ties(self, block: Block, amounts: np.ndarray) -> np.ndarray:
        """Express each block member's sum of integer weights in multiples of an average tie."""
        if block.weights is None:
            return amounts
        return amounts / self.divisors[self.snapshots(block.members)] / self.tie

    def whole_ties(self, snapshot: int, amounts: np.ndarray) -> np.ndarray:
        """Give a snapshot's summed integer weights in multiples of an average tie, rounded up."""
        return np.ceil(np.round(amounts / self.divisors[snapshot] / self.tie, 6))
