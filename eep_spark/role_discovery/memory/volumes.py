"""How many ties a role's members have, as a probability that allows for chance.

A vertex is in a snapshot because it has a tie, so only its *further* ties count. Their number is
negative binomial, with a mean of the role's own mean times the snapshot's *level* of activity. So
when the whole network goes quiet, the level falls and nobody changes role. How the ties divide
among the layers is multinomial.

Sums over vertices are in integers, so that they do not depend on the order of the vertices.
"""

from itertools import repeat
from typing import NamedTuple, Self

import numpy as np

from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.features import RESOLUTION, Units, damped
from eep_spark.temporal.population import Population

# The rows of `Volumes.inputs`. Each layer has one, with the vertex's ties in it.
_ONE, _FURTHER, _NO_TIES, FIRST_LAYER = range(4)
# Roles grade the vertices by degree, so the spread within them understates that over time.
MIN_DISPERSION = 0.03
_MIN_MEAN, _MAX_LEVEL, _SMOOTHING = 0.05, 1000, 0.002
_ITERATIONS, _FIRST_ITERATIONS = 8, 3


class Habits(NamedTuple):
    """What each role's members are like, in a snapshot at level 1."""

    means: np.ndarray  # further ties
    dispersion: float  # the variance is mean + dispersion × mean²
    splits: np.ndarray  # roles × (1 + layers): the share of "no ties", and then of each layer


class Volumes(NamedTuple):
    inputs: np.ndarray  # int32, with a column for each row of the population
    sizes: np.ndarray  # int16: log(1 + further ties), as a feature
    sides: np.ndarray
    spans: list[slice]

    @classmethod
    def of(cls, adjacency: Adjacency, population: Population, units: Units) -> Self:
        """With weights, a vertex has as many ties as its weights make."""
        kind, degrees = adjacency.kind, adjacency.degrees
        inputs = np.ones((FIRST_LAYER + kind.layers, len(degrees)), np.int32)
        inputs[_NO_TIES] = (degrees == 0) * RESOLUTION
        for snapshot, span in enumerate(population.spans):
            total = adjacency.strengths[:, span].sum(axis=0)
            ties = units.whole_ties(snapshot, total) if kind.weighted else total
            inputs[_FURTHER, span] = np.clip(ties - 1, 0, 2**31 - 1)
            inputs[FIRST_LAYER:, span] = damped(adjacency.layer_degrees[:, span]) + 0.5
        sizes = np.rint(np.log1p(inputs[_FURTHER]) * RESOLUTION).astype(np.int16)
        return cls(inputs, sizes, population.sides, population.spans)

    def habits(self, labels: np.ndarray, sides: np.ndarray, emphasis: float) -> Habits:
        """Those of the roles that the rows have. No role may be empty.

        Size gets at least the `emphasis` that it has in a fit without memory. Otherwise the
        dispersion would grow to explain real changes away, and roles would drift into communities.
        """
        roles, further = len(sides), self.inputs[_FURTHER]
        members, totals = self._sums(labels, roles, None), self._sums(labels, roles, further)
        means = totals.sum(axis=0) / members.sum(axis=0) + _MIN_MEAN
        dispersion = self._dispersion(labels, members, totals / np.maximum(members, 1))
        dispersion = max(min(dispersion, 1 / (2 * emphasis)), MIN_DISPERSION)
        for _ in range(_ITERATIONS):
            levels = _levels(members, totals, means, dispersion, sides, centred=True)[:, sides]
            trust = 1 / (1 + dispersion * means * levels)
            means = (trust * totals).sum(axis=0) / (trust * members * levels).sum(axis=0)
            means = np.maximum(means, _MIN_MEAN)
        amounts = np.transpose([np.bincount(labels, row, roles) for row in self.inputs[_NO_TIES:]])
        splits = amounts / amounts.sum(axis=1, keepdims=True) + _SMOOTHING / amounts.shape[1]
        return Habits(means, dispersion, splits / splits.sum(axis=1, keepdims=True))

    def levels(
        self, habits: Habits, labels: np.ndarray, sides: np.ndarray, *, centred: bool
    ) -> np.ndarray:
        """Snapshots × sides: the likeliest levels, given the rows' roles.

        `centred` holds the mean level at 1. Without that, new data would have nothing to tell a
        busy network from a network of busy roles.
        """
        members = self._sums(labels, len(sides), None)
        totals = self._sums(labels, len(sides), self.inputs[_FURTHER])
        return _levels(members, totals, habits.means, habits.dispersion, sides, centred=centred)

    def first_levels(self, who: np.ndarray) -> np.ndarray:
        """The same without roles, by comparing each vertex with itself in other snapshots.

        Roles without memory cannot tell: in a quiet snapshot, everyone holds a quieter one.
        """
        sides, further = self.sides, self.inputs[_FURTHER]
        totals, recurs = np.bincount(who, further), np.bincount(who) > 1
        levels = np.ones((len(self.spans), 2))
        for _ in range(_FIRST_ITERATIONS):
            exposures = np.zeros(len(totals))
            for level, span in zip(levels, self.spans, strict=True):
                exposures[who[span]] += level[sides[span]]
            usual = totals / exposures
            trust = recurs * RESOLUTION / (1 + usual)  # so that a few hubs do not decide
            for level, span in zip(levels, self.spans, strict=True):
                found, expected = (
                    np.bincount(sides[span], np.rint(trust[who[span]] * amounts), 2) + RESOLUTION
                    for amounts in (further[span], usual[who[span]])
                )
                level[:] = found / expected
        return _centred(levels, self._sums(sides, 2, None))

    def costs(
        self, habits: Habits, labels: np.ndarray, sides: np.ndarray, levels: np.ndarray
    ) -> np.ndarray:
        """Snapshots × roles × inputs: the nats that a unit of each input adds to a role's cost."""
        roles, shape, expected = len(sides), 1 / habits.dispersion, habits.means * levels[:, sides]
        table = np.zeros((len(self.spans), roles, len(self.inputs)))
        table[:, :, _ONE] = shape * np.log1p(expected / shape)
        table[:, :, _FURTHER] = np.log1p(shape / expected)
        table[:, :, _NO_TIES:] = -np.log(self._splits(habits, labels, sides)) / RESOLUTION
        return table

    def _dispersion(self, labels: np.ndarray, members: np.ndarray, means: np.ndarray) -> float:
        """From the variance of the sizes, which are logarithms, so that a few bursts do not decide.

        That variance is about (mean + dispersion × mean²) / (1 + mean)².
        """
        powers = self.sizes, np.square(self.sizes, dtype=np.int32)
        sums, squares = (self._sums(labels, means.shape[1], values) for values in powers)
        spread = (squares - sums**2 / np.maximum(members, 1)) / RESOLUTION**2
        free, trust = np.maximum(members - 1, 0), (means / (1 + means)) ** 2
        excess = spread - free * means / (1 + means) ** 2
        return float((trust * excess).sum() / ((trust**2 * free).sum() + 1))

    def _splits(self, habits: Habits, labels: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """Snapshots × roles × (1 + layers). A layer that is rare in a snapshot is so for all."""
        amounts = np.stack([self._sums(labels, len(sides), row) for row in self.inputs[_NO_TIES:]])
        expected = amounts.sum(axis=0)[:, :, None] * habits.splits
        factors = (amounts.sum(axis=2).T + RESOLUTION) / (expected.sum(axis=1) + RESOLUTION)
        splits = habits.splits * factors[:, None]
        return splits / splits.sum(axis=2, keepdims=True)

    def _sums(self, labels: np.ndarray, roles: int, values: np.ndarray | None) -> np.ndarray:
        """Snapshots × roles. Without values, the numbers of members."""
        weights = (values if values is None else values[span] for span in self.spans)
        sums = map(np.bincount, (labels[span] for span in self.spans), weights, repeat(roles))
        return np.array(list(sums), float)  # whole numbers far below 2^53, and so exact


def _levels(
    members: np.ndarray,
    totals: np.ndarray,
    means: np.ndarray,
    dispersion: float,
    sides: np.ndarray,
    *,
    centred: bool,
) -> np.ndarray:
    """From the sums for each snapshot and role."""
    levels = np.ones((len(members), 2))
    for _ in range(_ITERATIONS):
        trust = 1 / (1 + dispersion * means * levels[:, sides])
        found, expected = _by_side(trust * totals, sides), _by_side(trust * members * means, sides)
        levels = np.clip((found + 1) / (expected + 1), 1 / _MAX_LEVEL, _MAX_LEVEL)
    return _centred(levels, _by_side(members, sides)) if centred else levels


def _by_side(amounts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return np.column_stack([amounts[:, sides == side].sum(axis=1) for side in (0, 1)])


def _centred(levels: np.ndarray, members: np.ndarray) -> np.ndarray:
    """With a geometric mean of 1 on each side."""
    mean = (np.log(levels) * members).sum(axis=0) / np.maximum(members.sum(axis=0), 1)
    return levels / np.exp(mean)
