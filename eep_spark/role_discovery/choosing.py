"""The next step of the fit, from the sums of a pass. The method's constants are here.

A role has a mean size, and a share of ties for each role. It costs a vertex

    emphasis × (size - mean size)² - PRIOR × log(the role's share of the vertices)
        - the sum, over the roles, of its ties × log(the share of ties)

No sum here goes through BLAS, whose last bits depend on the processor and on the threads.
"""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.features import COST_UNIT, MAX_EVIDENCE, RESOLUTION, tie_features
from eep_spark.role_discovery.passes import Rule

# Each further role gives the ties one more way to differ, so the emphasis on size grows in step.
EMPHASIS_PER_ROLE = 0.33
# It grows too as the roles come to look like communities: by this much for each unit of modularity
# past the harmless amount.
COMMUNITY_BRAKE, HARMLESS_MODULARITY = 15, 0.1
PRIOR = 0.3
# Every role takes this share of its ties from the whole graph's, so that none is impossible.
SMOOTHING = 0.01
_CUT_UNIT = 1 << 14
_POWER_ITERATIONS = 50
# Where chance explains all the variation, the role with the most of it is still the one to cut.
_MIN_GAIN = 0.01


class Cut(NamedTuple):
    """The members of a role with `weights` @ features above 0 form a new one."""

    role: int
    weights: np.ndarray

    def rule(self, sides: list[int]) -> Rule:
        costs = np.zeros((len(sides) + 1, len(self.weights)), np.int64)
        allowed = np.eye(len(sides), len(sides) + 1, dtype=bool)
        costs[-1], allowed[self.role, -1] = -self.weights, True
        return Rule(costs, allowed)


class Move(NamedTuple):
    """Every vertex takes the role of its side that costs it least, unless its own is `held`."""

    costs: np.ndarray
    held: list[int]

    def rule(self, sides: list[int]) -> Rule:
        allowed = np.equal.outer(sides, sides)
        allowed[self.held] = np.eye(len(sides), dtype=bool)[self.held]
        return Rule(self.costs, allowed)


class Merge(NamedTuple):
    """Two roles become one. The roles after the one that is gone move up."""

    kept: int
    gone: int  # the later of the two

    def apply(self, labels: np.ndarray) -> np.ndarray:
        return np.where(labels == self.gone, np.uint8(self.kept), labels - (labels > self.gone))


class Estimate:
    """The roles as a pass found them. None may be empty."""

    def __init__(self, sums: np.ndarray) -> None:
        self._sums, roles = sums, len(sums)
        layers = (sums.shape[2] - 1) // (1 + roles)
        self._sizes, self._ties = slice(1, 1 + layers), tie_features(layers, roles)
        self._members = sums[:, 0, 0]
        self._means = sums[:, 0] / self._members[:, None] / RESOLUTION
        self._flows = [_shares(sums[:, 0, ties], axis=None) for ties in self._ties]
        self._shares = [
            (1 - SMOOTHING) * _shares(flow, axis=1) + SMOOTHING * flow.sum(axis=0) + 1e-9
            for flow in self._flows
        ]
        modularity = np.mean([np.trace(flow - _by_chance(flow)) for flow in self._flows])
        brake = 1 + COMMUNITY_BRAKE * max(0, modularity - HARMLESS_MODULARITY)
        self.emphasis = EMPHASIS_PER_ROLE * roles * brake

    def costs(self) -> np.ndarray:
        sizes = self._means[:, self._sizes]
        rarity = -np.log(_shares(self._members, axis=0))
        costs = np.column_stack(
            [
                (self.emphasis * (sizes**2).sum(axis=1) + PRIOR * rarity) * RESOLUTION,
                self.emphasis * -2 * sizes,
                *(-np.log(shares) for shares in self._shares),
            ]
        )
        return np.rint(costs * (COST_UNIT / RESOLUTION)).astype(np.int64)

    def cut(self) -> Cut | None:
        """Halve the role that varies most beyond chance. None if no role's members differ."""
        roles = [role for role in range(len(self._sums)) if self._spreads(role).any()]
        if not roles:
            return None
        scales, varies, chance = map(np.array, zip(*map(self._variation, roles), strict=True))
        axes = _main_axes(varies - chance)
        excess = ((varies - chance) * axes[:, None] * axes[:, :, None]).sum(axis=(1, 2))
        gains = np.maximum(excess, _MIN_GAIN * np.trace(varies, axis1=1, axis2=2))
        best = np.argmax(gains * self._members[roles] / self._members.sum())
        return self._cut_across(roles[best], axes[best] * scales[best])

    def explained(self, kind: Kind) -> tuple[float, float]:
        """The share of the variance in size that the roles explain, and the share by which a
        vertex's role narrows down a neighbour's: 1 - exp(-their mutual information)."""
        weights = _shares(self._members, axis=0)[:, None]
        sizes = self._means[:, self._sizes]
        between = (weights * (sizes - (weights * sizes).sum(axis=0)) ** 2).sum()
        variances = [np.diag(self._covariance(role))[self._sizes] for role in range(len(sizes))]
        total = between + (weights * variances).sum()
        information = 0.0
        outgoing = range(0, kind.layers, kind.directions)  # one layer for each relation
        amounts = np.array([self._sums[:, 0, self._ties[layer]].sum() for layer in outgoing])
        for layer, share in zip(outgoing, _shares(amounts, axis=0), strict=True):
            flow = np.mean([self._flows[layer], self._flows[kind.opposite[layer]].T], axis=0)
            seen = flow > 0
            information += share * (flow[seen] * np.log(flow[seen] / _by_chance(flow)[seen])).sum()
        how_many = between / total if total > 1e-12 else 1.0
        return round(how_many, 4), round(max(0.0, -np.expm1(-information)), 4)

    def _covariance(self, role: int) -> np.ndarray:
        products = self._sums[role] / self._members[role] / RESOLUTION**2
        return products - np.outer(self._means[role], self._means[role])

    def _spreads(self, role: int) -> np.ndarray:
        """Each feature's variance times members², in Python's integers, so that 0 means 0."""
        sums = self._sums[role]
        return int(sums[0, 0]) * np.diag(sums).astype(object) - sums[0].astype(object) ** 2

    def _cut_across(self, role: int, axis: np.ndarray) -> Cut:
        """Through the mean, so that there are members on both sides."""
        for ties, shares in zip(self._ties, self._shares, strict=True):
            axis[ties] -= (axis[ties] * shares[role]).sum()
        weights = np.rint(axis / (np.abs(axis).max() or 1) * _CUT_UNIT).astype(np.int64)
        sums, exact = self._sums[role].astype(object), weights.astype(object)
        if sums[0, 0] * (exact @ sums @ exact) == (exact @ sums[0]) ** 2:  # all on the cut
            weights = (np.arange(len(axis)) == self._spreads(role).argmax()).astype(np.int64)
        weights[0] -= weights.astype(object) @ sums[0] // sums[0, 0]
        return Cut(role, weights)

    def _variation(self, role: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The factors that make squared differences into costs; the members' covariance, so
        scaled; and the part of it that drawing their ties at random would give."""
        width = self._sums.shape[2]
        scales, chance = np.zeros(width), np.zeros((width, width))
        scales[self._sizes] = np.sqrt(2 * self.emphasis)
        for ties, shares in zip(self._ties, self._shares, strict=True):
            if evidence := self._means[role, ties].sum():
                scales[ties] = 1 / np.sqrt(shares[role] * evidence)
                squares = self._sums[role, ties, ties].sum() / self._members[role] / RESOLUTION**2
                noise = max(0, 1 - squares / evidence / MAX_EVIDENCE)
                roots = np.sqrt(shares[role])
                chance[ties, ties] = noise * (np.eye(len(roots)) - np.outer(roots, roots))
        varies = self._leanings(role, self._leanings(role, self._covariance(role)).T)
        return scales, varies * np.outer(scales, scales), chance

    def _leanings(self, role: int, rows: np.ndarray) -> np.ndarray:
        """From each row of ties, take what a member with as many would be expected to have."""
        rows = rows.copy()
        for ties, shares in zip(self._ties, self._shares, strict=True):
            rows[:, ties] -= rows[:, ties].sum(axis=1, keepdims=True) * shares[role]
        return rows


def _shares(amounts: np.ndarray, axis: int | None) -> np.ndarray:
    total = amounts.sum(axis=axis, keepdims=True)
    return amounts / np.where(total, total, 1)


def _by_chance(flow: np.ndarray) -> np.ndarray:
    return np.outer(flow.sum(axis=1), flow.sum(axis=0))


def _main_axes(matrices: np.ndarray) -> np.ndarray:
    """Each one's eigenvector of the greatest eigenvalue, given that none is below -1."""
    count, width = matrices.shape[:2]
    matrices = matrices + np.eye(width)
    # From an uneven start, a symmetric graph cannot hide its axis.
    axes = np.tile(1e-3 / np.arange(1, width + 1), (count, 1))
    axes[np.arange(count), matrices.diagonal(axis1=1, axis2=2).argmax(axis=1)] = 1
    for _ in range(_POWER_ITERATIONS):
        axes = (matrices * axes[:, None]).sum(axis=2)
        axes /= np.sqrt((axes * axes).sum(axis=1, keepdims=True))
    return axes
