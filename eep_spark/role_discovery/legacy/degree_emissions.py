"""The likelihood of a vertex's degree in each role of a legacy hidden Markov model.

A vertex is in a snapshot because it has a tie, so only its *further* ties, those beyond the first,
are modelled. Their number is negative binomial. Its mean is the role's own mean times the
snapshot's *level*, a factor by which all degrees in that snapshot exceed the usual. So when all
degrees fall together, the level falls and nobody changes role. How the ties divide among the layers
is multinomial.

Sums over vertices are in integers, so that they do not depend on the order of the vertices.
"""

from itertools import repeat
from typing import NamedTuple, Self

import numpy as np

from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.legacy.row_features import RESOLUTION, damped
from eep_spark.temporal.population import Population
from eep_spark.temporal.weight_units import Units

# Indices into the first axis of `ObservedDegrees.inputs`: the constant 1, a vertex's number of ties
# beyond the first, and a marker for having no ties. From FIRST_LAYER on come the vertex's degrees
# in each layer, scaled down for hubs by `damped`.
_ONE, _FURTHER, _NO_TIES, FIRST_LAYER = range(4)
_MAX_LEVEL, _ITERATIONS, _FIRST_ITERATIONS = 1000, 8, 3


class DegreeParameters(NamedTuple):
    """The distribution of degrees in each role, in a snapshot that is as dense as usual."""

    means: np.ndarray  # Each role's mean degree, not counting a vertex's first tie.
    dispersion: float  # The variance is mean + dispersion × mean².
    # For each role, the multinomial probabilities of having no ties, and then of a tie being in
    # each layer.
    splits: np.ndarray


class ObservedDegrees(NamedTuple):
    # The degree statistics of each vertex in each snapshot, as statistics × rows. They are the
    # constant 1, the ties beyond the first, a marker for no ties, and each layer's damped degree.
    inputs: np.ndarray
    sides: np.ndarray
    spans: list[slice]  # The range of rows that each snapshot takes up.

    @classmethod
    def of(cls, adjacency: Adjacency, population: Population, units: Units) -> Self:
        """Collect the degrees. A weighted degree is the total weight / the mean weight of a tie."""
        kind, degrees = adjacency.kind, adjacency.degrees
        inputs = np.ones((FIRST_LAYER + kind.layers, len(degrees)), np.int32)
        inputs[_NO_TIES] = (degrees == 0) * RESOLUTION
        for snapshot, span in enumerate(population.spans):
            total = adjacency.strengths[:, span].sum(axis=0)
            ties = units.whole_ties(snapshot, total) if kind.weighted else total
            inputs[_FURTHER, span] = np.clip(ties - 1, 0, 2**31 - 1)
            inputs[FIRST_LAYER:, span] = damped(adjacency.layer_degrees[:, span]) + 0.5
        return cls(inputs, population.sides, population.spans)

    def levels(
        self, degrees_of: DegreeParameters, labels: np.ndarray, sides: np.ndarray, *, centred: bool
    ) -> np.ndarray:
        """Estimate the factor by which degrees exceed their roles' means, as snapshots × modes.

        `centred` scales these factors to a geometric mean of 1. That is needed for new data, where
        a dense network cannot be distinguished from one with many members of high-degree roles.
        """
        members = self._sums(labels, len(sides), None)
        totals = self._sums(labels, len(sides), self.inputs[_FURTHER])
        return _levels(
            members, totals, degrees_of.means, degrees_of.dispersion, sides, centred=centred
        )

    def first_levels(self, who: np.ndarray) -> np.ndarray:
        """Estimate the factor by which each snapshot's degrees exceed the usual, without roles.

        Each vertex is compared with its own degree in other snapshots. The starting roles would
        mislead: in a sparse snapshot, all vertices start in roles of lower degree.
        """
        sides, further = self.sides, self.inputs[_FURTHER]
        totals, recurs = np.bincount(who, further), np.bincount(who) > 1
        levels = np.ones((len(self.spans), 2))
        for _ in range(_FIRST_ITERATIONS):
            exposures = np.zeros(len(totals))
            for level, span in zip(levels, self.spans, strict=True):
                exposures[who[span]] += level[sides[span]]
            usual = totals / exposures
            # Vertices of high degree get less weight, so that a few hubs do not decide how dense a
            # snapshot is taken to be. Vertices that are in only one snapshot get none.
            trust = recurs * RESOLUTION / (1 + usual)
            for level, span in zip(levels, self.spans, strict=True):
                found, expected = (
                    np.bincount(sides[span], np.rint(trust[who[span]] * amounts), 2) + RESOLUTION
                    for amounts in (further[span], usual[who[span]])
                )
                level[:] = found / expected
        return _centred(levels, self._sums(sides, 2, None))

    def costs(
        self,
        degrees_of: DegreeParameters,
        labels: np.ndarray,
        sides: np.ndarray,
        levels: np.ndarray,
    ) -> np.ndarray:
        """Return the negative log-likelihood that one unit of each degree statistic adds.

        The result is in nats, as snapshots × roles × the statistics in `inputs`.
        """
        roles, shape, expected = (
            len(sides),
            1 / degrees_of.dispersion,
            degrees_of.means * levels[:, sides],
        )
        table = np.zeros((len(self.spans), roles, len(self.inputs)))
        table[:, :, _ONE] = shape * np.log1p(expected / shape)
        table[:, :, _FURTHER] = np.log1p(shape / expected)
        table[:, :, _NO_TIES:] = -np.log(self._splits(degrees_of, labels, sides)) / RESOLUTION
        return table

    def _splits(
        self, degrees_of: DegreeParameters, labels: np.ndarray, sides: np.ndarray
    ) -> np.ndarray:
        """Return how each role's ties divide among layers, rescaled to each snapshot's totals."""
        amounts = np.stack([self._sums(labels, len(sides), row) for row in self.inputs[_NO_TIES:]])
        expected = amounts.sum(axis=0)[:, :, None] * degrees_of.splits
        factors = (amounts.sum(axis=2).T + RESOLUTION) / (expected.sum(axis=1) + RESOLUTION)
        splits = degrees_of.splits * factors[:, None]
        return splits / splits.sum(axis=2, keepdims=True)

    def _sums(self, labels: np.ndarray, roles: int, values: np.ndarray | None) -> np.ndarray:
        """Sum the rows' values by snapshot and role. If `values` is None, count the rows."""
        weights = (values if values is None else values[span] for span in self.spans)
        sums = map(np.bincount, (labels[span] for span in self.spans), weights, repeat(roles))
        return np.array(list(sums), float)  # These whole numbers are far below 2^53, so exact.


def _levels(
    members: np.ndarray,
    totals: np.ndarray,
    means: np.ndarray,
    dispersion: float,
    sides: np.ndarray,
    *,
    centred: bool,
) -> np.ndarray:
    """Estimate the factor by which degrees exceed their roles' means, as snapshots × modes.

    `members` and `totals` hold the numbers of vertices and of their ties beyond the first, as
    snapshots × roles.
    """
    levels = np.ones((len(members), 2))
    for _ in range(_ITERATIONS):
        trust = 1 / (1 + dispersion * means * levels[:, sides])
        found, expected = _by_side(trust * totals, sides), _by_side(trust * members * means, sides)
        levels = np.clip((found + 1) / (expected + 1), 1 / _MAX_LEVEL, _MAX_LEVEL)
    return _centred(levels, _by_side(members, sides)) if centred else levels


def _by_side(amounts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return np.column_stack([amounts[:, sides == side].sum(axis=1) for side in (0, 1)])


def _centred(levels: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Scale the snapshots' degree factors to a geometric mean of 1 over each mode's rows."""
    mean = (np.log(levels) * members).sum(axis=0) / np.maximum(members.sum(axis=0), 1)
    return levels / np.exp(mean)
