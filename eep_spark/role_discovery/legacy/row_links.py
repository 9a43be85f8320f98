"""Links from each row to its vertex's previous row, and how much of it is new evidence."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.legacy.row_features import MAX_COST, NAT
from eep_spark.temporal.population import Population

# The fraction of a row's ties that do not just repeat the previous snapshot is stored as a multiple
# of 1 / WHOLE.
WHOLE = 128
_NATS_PER_TIE, _SHARE_UNIT = 1.5, 1 << 20


class RowLinks(NamedTuple):
    previous: np.ndarray  # The row in which the same vertex was last seen, or -1, as int32.
    # The fraction of the row's ties that are taken as new evidence, and not as repeats of the
    # previous snapshot. It is multiplied by WHOLE, and stored as uint8.
    fresh: np.ndarray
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
        """Link each row to its vertex's previous row, and find what fraction of it is new.

        `amounts` is each row's degree or sum of weights. `fresh` is the fraction of each snapshot's
        time span that the snapshot before it does not cover.

        Overlapping windows and cumulative snapshots repeat ties, which must be used as evidence
        only once. So a row's new fraction is that of its snapshot or, if larger, the relative
        change in the vertex's degree or sum of weights.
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
        """Weaken the evidence of a row in which a few ties carry most of the weight.

        The row is treated as having its effective number of ties, (the sum of the weights)² / the
        sum of the squared weights. `adjacency` has only the rows of the new snapshots.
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
