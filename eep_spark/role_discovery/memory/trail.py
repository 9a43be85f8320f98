"""How the rows of a series follow one another, and how much of each is news."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.features import MAX_COST, NAT
from eep_spark.temporal.population import Population

# The share of a row's ties that is new, in these units.
WHOLE = 128
_NATS_PER_TIE, _SHARE_UNIT = 1.5, 1 << 20


class Trail(NamedTuple):
    previous: np.ndarray  # int32: the row in which the same vertex was last seen, or -1
    fresh: np.ndarray  # uint8
    limits: np.ndarray  # int16: the most by which the row's ties may favour one role over another

    @classmethod
    def without_past(cls, rows: int) -> Self:
        return cls(
            np.full(rows, -1, np.int32),
            np.full(rows, WHOLE, np.uint8),
            np.full(rows, MAX_COST, np.int16),
        )

    @classmethod
    def of(cls, population: Population, amounts: np.ndarray, fresh: Sequence[float]) -> Self:
        """`amounts` has each row's ties, and `fresh` the share of each period that is new.

        Overlapping windows and cumulative snapshots repeat their rows, whose evidence must count
        only once. However little time is new, ties that a vertex gained or lost are news.
        """
        latest = np.full(len(population.everyone), -1, np.int32)
        trail = cls.without_past(len(amounts))
        for snapshot, (span, share) in enumerate(zip(population.spans, fresh, strict=True)):
            before = trail.previous[span] = latest[population.who[span]]
            latest[population.who[span]] = np.arange(span.start, span.stop)
            if snapshot and share < 1:
                stayed = np.flatnonzero(before >= population.bounds[snapshot - 1])
                old, new = amounts[before[stayed]], amounts[span][stayed]
                differs = np.abs(new - old) / np.maximum(np.maximum(old, new), 1e-300)
                trail.fresh[span][stayed] = np.ceil(np.maximum(differs, share) * WHOLE)
        return trail

    def discount_uneven_weights(self, adjacency: Adjacency) -> None:
        """Where one tie has most of a vertex's weight, its ties say little more than that one does.

        So they count for their effective number, (the sum of weights)² / the sum of squares.
        `adjacency` has the last rows.
        """
        first = len(self.fresh) - len(adjacency.degrees)
        for members, effective in adjacency.scan("weighing uneven ties", _effective_ties):
            rows, degrees = members + first, adjacency.degrees[members]
            self.fresh[rows] = np.ceil(self.fresh[rows] * np.minimum(effective / degrees, 1))
            self.limits[rows] = np.minimum(effective * _NATS_PER_TIE * NAT, MAX_COST)


def _effective_ties(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """For the members that have ties. The sums are of integers, and so the same in any order."""
    assert block.weights is not None
    sums = []
    for part in block.slices():
        totals, squares = part.strengths.sum(axis=0), np.zeros(len(part.members))
        for layer, degrees in enumerate(part.degrees):
            owners = np.repeat(np.arange(len(degrees)), degrees)
            shares = block.weights[part.span(layer)] / totals[owners]
            squares += np.bincount(owners, np.ceil(shares**2 * _SHARE_UNIT), len(degrees))
        sums.append(squares)
    tied = np.flatnonzero(squares := np.concatenate(sums))
    return block.members[tied], _SHARE_UNIT / squares[tied]
