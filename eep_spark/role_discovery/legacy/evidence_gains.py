"""The description length that a legacy model's roles save, which shows if they beat chance.

Roles are supported when they shorten the description of the ties by more than it takes to list
every vertex's role. The net saving is their *gain*. The roles are listed anew for each snapshot,
and the ties expected by chance come from that snapshot's own totals. So repeating a snapshot adds
no evidence, and nor does one snapshot having more ties than another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block, merge_layers
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.legacy.row_features import heavy_ties
from eep_spark.temporal.population import Population
from eep_spark.temporal.weight_units import Units

# Merging pairs of roles, to see if fewer would do, is tried only for up to this many roles.
_MAX_MERGED_ROLES = 16
# A number of roles is enough if none of the next four numbers saves over 2% more description
# length. The limit is 10% for roles that only sort vertices by degree, as degrees can be divided
# ever more finely.
_LOOK_AHEAD, _ENOUGH_FROM_TIES, _ENOUGH_WITH_DEGREE = 4, 0.02, 0.1
# Hubs and peripheral vertices may be tied to the same roles, and still differ greatly in degree. So
# two roles are not merged if keeping both saves this many nats for each tie, in describing the
# degrees and ties together. Merely dividing a range of degrees more finely saves less.
_FAR_APART = 0.22


class LegacyGain(NamedTuple):
    """The description length that a number of roles saves, in nats."""

    roles: int
    from_ties: float  # The saving on who is tied to whom, given the degrees.
    with_degree: float  # The saving on the degrees and the ties together.
    ties: int  # The number of ties that were described.


def judge_evidence(gains: Sequence[LegacyGain]) -> tuple[str, int]:
    """Return what the roles explain, and the number of roles that the data support.

    The first is "ties" (who is tied to whom), "degree" (only the degrees) or "none".
    """
    roles = sorted({gain.roles for gain in gains})
    best = [np.max([gain for gain in gains if gain.roles == k], axis=0) for k in roles]
    _, from_ties, with_degree, ties = np.transpose(best).tolist()
    if max(from_ties) > 0:
        at, far_apart = _knee(from_ties, _ENOUGH_FROM_TIES), _FAR_APART * max(ties)
        while at + 1 < len(roles) and with_degree[at + 1] - with_degree[at] > far_apart:
            at += 1
        return "ties", roles[at]
    if max(with_degree) > 0:
        return "degree", roles[_knee(with_degree, _ENOUGH_WITH_DEGREE)]
    return "none", roles[0]


def _knee(gains: Sequence[float], enough: float) -> int:
    return next(
        at
        for at, gain in enumerate(gains)
        if gain > max(gains) / 2 and max(gains[at : at + 1 + _LOOK_AHEAD]) <= gain * (1 + enough)
    )


class _RoleTotals(NamedTuple):
    sides: np.ndarray  # For each role, the mode (0 or 1) of its members.
    members: np.ndarray  # The numbers of vertices, as snapshots × roles.
    ends: np.ndarray  # The sums of the members' degrees, as snapshots × layers × roles.
    pairs: np.ndarray  # The numbers of ties between each two roles, as layers × roles × roles.

    def merged(self, kept: int, gone: int) -> "_RoleTotals":
        def fold(amounts: np.ndarray) -> np.ndarray:
            rest = np.delete(amounts, gone, axis=-1)
            rest[..., kept] += amounts[..., gone]
            return rest

        pairs = fold(fold(self.pairs).swapaxes(1, 2)).swapaxes(1, 2)
        return _RoleTotals(np.delete(self.sides, gone), fold(self.members), fold(self.ends), pairs)


class GainMeter:
    """Measures the description length that roles save.

    In a weighted graph, each layer is treated as two: its ties above the mean weight (*heavy*
    ties), and the others.
    """

    def __init__(self, adjacency: Adjacency, population: Population, units: Units) -> None:
        self._spans, self._degrees = population.spans, adjacency.layer_degrees
        self._opposite, self._two_mode = np.array(adjacency.kind.opposite), adjacency.kind.two_mode
        # Two layers may repeat each other, as when most ties are mutual. So savings are multiplied
        # by `_once`, the number of distinct neighbours over the sum of the degrees. A tied pair of
        # vertices then contributes once in all, however many layers it is in.
        self._once = 1.0
        if adjacency.kind.layers > 1 and (ends := int(adjacency.degrees.sum())):
            self._once = sum(adjacency.scan("counting the tied pairs", _count_neighbours)) / ends
        if units.heavy is not None:
            heavy = np.zeros(self._degrees.shape, np.int32)
            for members, counts in adjacency.scan("counting heavy ties", _count_heavy, units):
                heavy[:, members] = counts
            self._degrees = np.vstack([self._degrees - heavy, heavy]).astype(np.int32)
            self._opposite = np.append(self._opposite, self._opposite + len(heavy))

    def gain(self, labels: np.ndarray, sides: Sequence[int], pairs: np.ndarray) -> LegacyGain:
        """Compute the description length that the roles in `labels` save.

        `sides` gives each role's mode, and `pairs` the numbers of ties between each two roles.
        """
        if len(sides) == 1 + self._two_mode:
            return LegacyGain(len(sides), 0.0, 0.0, 0)
        return self._gain(self._add_up(labels, sides, pairs))

    def gains_of_merges(
        self, labels: np.ndarray, sides: Sequence[int], pairs: np.ndarray
    ) -> list[LegacyGain]:
        """Compute the description length saved by these roles, and after each greedy merge."""
        if len(sides) == 1 + self._two_mode:
            return [self.gain(labels, sides, pairs)]
        sums = self._add_up(labels, sides, pairs)
        found = [self._gain(sums)]
        while 2 + self._two_mode < len(sums.sides) <= _MAX_MERGED_ROLES:
            same_side = np.triu(np.equal.outer(sums.sides, sums.sides), 1)
            merges = np.argwhere(same_side).tolist()
            gains = [self._gain(sums.merged(*merge)) for merge in merges]
            least = found[-1].with_degree - _FAR_APART * gains[0].ties
            ranks = [(gain.with_degree >= least, gain.from_ties) for gain in gains]
            best = ranks.index(max(ranks))
            sums = sums.merged(*merges[best])
            found.append(gains[best])
        return found

    def _add_up(self, labels: np.ndarray, sides: Sequence[int], pairs: np.ndarray) -> _RoleTotals:
        members, ends = [], []
        for span in self._spans:
            own = labels[span].astype(np.intp)
            members.append(np.bincount(own, minlength=len(sides)))
            ends.append([np.bincount(own, row[span], len(sides)) for row in self._degrees])
        return _RoleTotals(np.array(sides), np.array(members), np.array(ends), pairs)

    def _gain(self, sums: _RoleTotals) -> LegacyGain:
        sides, members, ends, pairs = sums
        roles, same_side = len(sides), np.equal.outer(sides, sides)
        shares = _shares(members, sides)
        listing = _information(members, members * shares)
        degrees = _information(ends, _totals(ends, sides) * shares[:, None])
        by_chance = np.einsum("tlr,tls->lrs", ends, _shares(ends, sides)[:, self._opposite])
        by_chance *= ~same_side if self._two_mode else same_side
        ties = _information(pairs, by_chance) / 2  # Every tie was counted from both of its ends.
        # Each further parameter costs half the logarithm of the number of ties, as in the BIC.
        parameters = (roles * (roles + 1) - 2 - 4 * self._two_mode) / 4 * self._once
        model_cost = listing + parameters * np.log(np.maximum(pairs.sum(axis=(1, 2)) / 2, 1)).sum()
        gained = self._once * ties, self._once * (ties + degrees)
        from_ties, with_degree = (round(float(nats - model_cost), 3) for nats in gained)
        return LegacyGain(roles, from_ties, with_degree, int(self._once * pairs.sum()) // 2)


def _totals(amounts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Return, for each role, the sum of `amounts` over all the roles of the same mode."""
    totals = [amounts[..., sides == side].sum(axis=-1, keepdims=True) for side in (0, 1)]
    return np.where(sides, totals[1], totals[0])


def _shares(amounts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return amounts / np.maximum(_totals(amounts, sides), 1)


def _information(found: np.ndarray, expected: np.ndarray) -> float:
    """Return the sum of found × log(found / expected)."""
    seen = found > 0
    return float((found[seen] * np.log(found[seen] / expected[seen])).sum())


def _count_neighbours(block: Block) -> int:
    return sum(len(merge_layers(part).neighbours) for part in block.slices())


def _count_heavy(block: Block, units: Units) -> tuple[np.ndarray, np.ndarray]:
    counts = []
    for part in block.slices():
        so_far = np.append(0, np.cumsum(heavy_ties(part, units)))
        at_row_ends = so_far[np.append(0, np.cumsum(part.degrees))]
        counts.append(np.diff(at_row_ends).reshape(part.degrees.shape).astype(np.int32))
    return block.members, np.hstack(counts)
