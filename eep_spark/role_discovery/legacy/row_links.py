"""Each row's previous row in a series, and how much its ties count as new evidence."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.legacy.row_features import MAX_COST, NAT
from eep_spark.temporal.population import Population

# The share of a row's ties that is new is stored as a multiple of 1 / WHOLE.
WHOLE = 128
_NATS_PER_TIE, _SHARE_UNIT = 1.5, 1 << 20


class RowLinks(NamedTuple):
    previous: np.ndarray  # The row in which the same vertex was last seen, or -1, as int32.
    fresh: np.ndarray  # The share of the row's ties that counts as new, as uint8.
    # The cap on the difference in cost between two roles that the row's ties can make, as int16.
    limits: np.ndarray

    @classmethod
    def without_past(cls, rows: int) -> Self:
        return cls(
            np.full(rows, -1, np.int32),
            np.full(rows, WHOLE, np.uint8),
            np.full(rows, MAX_COST, np.int16),
        )

    @classmethod
    def of(cls, population: Population, amounts: np.ndarray, fresh: Sequence[float]) -> Self:
        """Link the rows, given each row's ties and the share of each period that is new.

        Overlapping windows and cumulative snapshots repeat their rows, whose evidence must count
        only once. However little time is new, ties that a vertex gained or lost count as new.
        """
        latest = np.full(len(population.everyone), -1, np.int32)
        links = cls.without_past(len(amounts))
        for snapshot, (span, share) in enumerate(zip(population.spans, fresh, strict=True)):
            before = links.previous[span] = latest[population.who[span]]
            latest[population.who[span]] = np.arange(span.start, span.stop)
            if snapshot and share < 1:
                stayed = np.flatnonzero(before >= population.bounds[snapshot - 1])
                old, new = amounts[before[stayed]], amounts[span][stayed]
                differs = np.abs(new - old) / np.maximum(np.maximum(old, new), 1e-300)
                links.fresh[span][stayed] = np.ceil(np.maximum(differs, share) * WHOLE)
        return links

    def discount_uneven_weights(self, adjacency: Adjacency) -> None:
        """Count the ties of a vertex as fewer where a few of them carry most of its weight.

        The ties count for their effective number, (the sum of weights)² / the sum of squares.
        `adjacency` has the rows of the new snapshots.
        """
        first = len(self.fresh) - len(adjacency.degrees)
        for members, effective in adjacency.scan("weighing uneven ties", _effective_ties):
            rows, degrees = members + first, adjacency.degrees[members]
            self.fresh[rows] = np.ceil(self.fresh[rows] * np.minimum(effective / degrees, 1))
            self.limits[rows] = np.minimum(effective * _NATS_PER_TIE * NAT, MAX_COST)


def _effective_ties(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return the members that have ties, and the effective number of ties of each."""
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
