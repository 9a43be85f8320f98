"""Whether roles hold more than chance, and more than degree, by description length.

Roles earn their place when they shorten the description of the ties by more than it takes to list
every vertex's role. The roles are listed anew for each snapshot, which is compared with its own
totals. So repeating a snapshot adds no evidence, and nor does one being busier than another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block, merge_layers
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.choosing import Merge
from eep_spark.role_discovery.features import Units, heavy_ties
from eep_spark.temporal.population import Population

MAX_AUTOMATIC = 16
# The fewest roles will do that the next few improve on by less than this share. Degrees can be
# graded ever more finely, so they must earn more.
_LOOK_AHEAD, _ENOUGH_FROM_TIES, _ENOUGH_WITH_DEGREE = 4, 0.02, 0.1
# Hubs and a fringe may be tied to the same roles, and still be far apart. So two roles are kept
# apart if with degree that saves so many nats for each tie, which mere grading does not.
_FAR_APART = 0.22


class Gain(NamedTuple):
    """What so many roles save, in nats."""

    roles: int
    from_ties: float  # by telling who is tied to whom, where the degrees are known
    with_degree: float  # by telling the degrees too
    ties: int  # how many were described

    def beats(self, other: "Gain") -> bool:
        """Better in its ties, and by more than it may be worse with degree."""
        more = self.from_ties - max(other.from_ties, 0)
        return more > max(other.with_degree - self.with_degree, 0)


class Evidence(NamedTuple):
    level: str  # none, degree or ties
    supported: int  # the number of roles

    @classmethod
    def of(cls, gains: Sequence[Gain]) -> "Evidence":
        """Where a number of roles was tried more than once, its best gains count."""
        roles = sorted({gain.roles for gain in gains})
        best = [np.max([gain for gain in gains if gain.roles == k], axis=0) for k in roles]
        _, from_ties, with_degree, ties = np.transpose(best).tolist()
        if max(from_ties) > 0:
            at, far_apart = _knee(from_ties, _ENOUGH_FROM_TIES), _FAR_APART * max(ties)
            while at + 1 < len(roles) and with_degree[at + 1] - with_degree[at] > far_apart:
                at += 1
            return cls("ties", roles[at])
        if max(with_degree) > 0:
            return cls("degree", roles[_knee(with_degree, _ENOUGH_WITH_DEGREE)])
        return cls("none", roles[0])


class Fewer(NamedTuple):
    gains: list[Gain]  # of some roles, and after each merge
    merges: list[Merge]

    def groups(self, sides: np.ndarray, evidence: Evidence) -> np.ndarray:
        """For each role, a number that it shares with those whose ties may differ by chance."""
        if evidence.level != "ties":
            return sides
        groups = np.arange(len(sides), dtype=np.uint8)
        for merge in self.merges[: max(len(sides) - evidence.supported, 0)]:
            groups = merge.apply(groups)
        return groups


def _knee(gains: Sequence[float], enough: float) -> int:
    return next(
        at
        for at, gain in enumerate(gains)
        if gain > max(gains) / 2 and max(gains[at : at + 1 + _LOOK_AHEAD]) <= gain * (1 + enough)
    )


class _Sums(NamedTuple):
    sides: np.ndarray  # roles
    members: np.ndarray  # snapshots × roles
    ends: np.ndarray  # snapshots × layers × roles
    pairs: np.ndarray  # layers × roles × roles

    def merged(self, kept: int, gone: int) -> "_Sums":
        def fold(amounts: np.ndarray) -> np.ndarray:
            rest = np.delete(amounts, gone, axis=-1)
            rest[..., kept] += amounts[..., gone]
            return rest

        pairs = fold(fold(self.pairs).swapaxes(1, 2)).swapaxes(1, 2)
        return _Sums(np.delete(self.sides, gone), fold(self.members), fold(self.ends), pairs)


class Weigher:
    """With weights, a layer counts as two: its light ties, and those heavier than its mean."""

    def __init__(self, adjacency: Adjacency, population: Population, units: Units) -> None:
        self._spans, self._degrees = population.spans, adjacency.layer_degrees
        self._opposite, self._two_mode = np.array(adjacency.kind.opposite), adjacency.kind.two_mode
        # Two layers may tell the same thing, as where ties are returned. So a tied pair of
        # vertices counts once in all, however many layers it is in.
        self._once = 1.0
        if adjacency.kind.layers > 1 and (ends := int(adjacency.degrees.sum())):
            self._once = sum(adjacency.scan("counting the tied pairs", _count_neighbours)) / ends
        if units.heavy is not None:
            heavy = np.zeros(self._degrees.shape, np.int32)
            for members, counts in adjacency.scan("counting heavy ties", _count_heavy, units):
                heavy[:, members] = counts
            self._degrees = np.vstack([self._degrees - heavy, heavy]).astype(np.int32)
            self._opposite = np.append(self._opposite, self._opposite + len(heavy))

    def __call__(self, labels: np.ndarray, sides: Sequence[int], pairs: np.ndarray) -> Gain:
        """`pairs` has the ties of each layer, as the members' role × the other end's role."""
        if len(sides) == 1 + self._two_mode:
            return Gain(len(sides), 0.0, 0.0, 0)
        return self._gain(self._add_up(labels, sides, pairs))

    def fewer(self, labels: np.ndarray, sides: Sequence[int], pairs: np.ndarray) -> Fewer:
        """Again and again, the two roles whose difference in ties is missed least become one."""
        if len(sides) == 1 + self._two_mode:
            return Fewer([self(labels, sides, pairs)], [])
        sums = self._add_up(labels, sides, pairs)
        found = Fewer([self._gain(sums)], [])
        while 2 + self._two_mode < len(sums.sides) <= MAX_AUTOMATIC:
            same_side = np.triu(np.equal.outer(sums.sides, sums.sides), 1)
            merges = [Merge(*pair) for pair in np.argwhere(same_side).tolist()]
            gains = [self._gain(sums.merged(*merge)) for merge in merges]
            least = found.gains[-1].with_degree - _FAR_APART * gains[0].ties
            ranks = [(gain.with_degree >= least, gain.from_ties) for gain in gains]
            best = ranks.index(max(ranks))
            sums = sums.merged(*merges[best])
            found.gains.append(gains[best])
            found.merges.append(merges[best])
        return found

    def _add_up(self, labels: np.ndarray, sides: Sequence[int], pairs: np.ndarray) -> _Sums:
        members, ends = [], []
        for span in self._spans:
            own = labels[span].astype(np.intp)
            members.append(np.bincount(own, minlength=len(sides)))
            ends.append([np.bincount(own, row[span], len(sides)) for row in self._degrees])
        return _Sums(np.array(sides), np.array(members), np.array(ends), pairs)

    def _gain(self, sums: _Sums) -> Gain:
        sides, members, ends, pairs = sums
        roles, same_side = len(sides), np.equal.outer(sides, sides)
        shares = _shares(members, sides)
        listing = _information(members, members * shares)
        degrees = _information(ends, _totals(ends, sides) * shares[:, None])
        by_chance = np.einsum("tlr,tls->lrs", ends, _shares(ends, sides)[:, self._opposite])
        by_chance *= ~same_side if self._two_mode else same_side
        ties = _information(pairs, by_chance) / 2  # every tie is counted from both of its ends
        # The rates of ties between roles that these roles add, each at half a logarithm.
        figures = (roles * (roles + 1) - 2 - 4 * self._two_mode) / 4 * self._once
        price = listing + figures * np.log(np.maximum(pairs.sum(axis=(1, 2)) / 2, 1)).sum()
        gained = self._once * ties, self._once * (ties + degrees)
        from_ties, with_degree = (round(float(nats - price), 3) for nats in gained)
        return Gain(roles, from_ties, with_degree, int(self._once * pairs.sum()) // 2)


def _totals(amounts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """For each role, the sum over the roles of its side."""
    totals = [amounts[..., sides == side].sum(axis=-1, keepdims=True) for side in (0, 1)]
    return np.where(sides, totals[1], totals[0])


def _shares(amounts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return amounts / np.maximum(_totals(amounts, sides), 1)


def _information(found: np.ndarray, expected: np.ndarray) -> float:
    """The sum of found × log(found / expected)."""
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
