"""The passes over the graph that a legacy model needs. Spark's executors run this module.

`numba_passes` has the same passes for a graph on one machine.
"""

from typing import NamedTuple, Protocol

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.full_scan import lone_vertices, parts, scan_all
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.legacy.row_features import (
    COST_UNIT,
    MAX_COST,
    MAX_LEGACY_ROLES,
    NAT,
    Labelling,
    count_pairs,
    features_of,
)
from eep_spark.temporal.weight_units import Units


class LinearRule(NamedTuple):
    """A vertex takes the allowed role with the least dot product of `costs` and its features.

    If several roles cost the same, the one with the lowest number wins.
    """

    # The coefficient of each feature in each new role's cost, as int64 roles × features.
    costs: np.ndarray
    # Whether a vertex may move from one role to another, as old roles × new roles.
    allowed: np.ndarray


class LegacyPasses(Protocol):
    def move(self, current: Labelling, rule: LinearRule) -> np.ndarray:
        """Return the role that the rule gives each vertex."""

    def count_pairs(self, current: Labelling) -> np.ndarray:
        """Count the ties between each two roles, as layers × roles × roles.

        With weights, the ties above the mean weight are counted in further layers.
        """

    def fill_costs(self, current: Labelling, costs: np.ndarray, excess: np.ndarray) -> None:
        """Fill `excess` (vertices × roles) with each role's cost above the vertex's cheapest."""


class NumpyPasses:
    """Each pass is one scan of the blocks, which on Spark is one job."""

    def __init__(self, adjacency: Adjacency, units: Units) -> None:
        self._adjacency, self._units, self._lone = adjacency, units, lone_vertices(adjacency)

    def move(self, current: Labelling, rule: LinearRule) -> np.ndarray:
        labels, shared = current.labels.copy(), (current, rule, self._units)
        for movers, roles in scan_all(self._adjacency, "placing", self._lone, _move, *shared):
            labels[movers] = roles
        return labels

    def count_pairs(self, current: Labelling) -> np.ndarray:
        shared = current.labels, current.roles, self._units
        return np.asarray(sum(self._adjacency.scan("counting the roles' ties", _pairs, *shared)))

    def fill_costs(self, current: Labelling, costs: np.ndarray, excess: np.ndarray) -> None:
        stage, shared = "computing the likelihoods", (current, costs, self._units)
        for members, found in scan_all(self._adjacency, stage, self._lone, _excess, *shared):
            excess[members] = found


def rival_margins(
    adjacency: Adjacency, current: Labelling, rivals: np.ndarray, costs: np.ndarray, units: Units
) -> np.ndarray:
    """Return how much more than its own role each role in `rivals` would cost each vertex."""
    margins, shared = np.zeros(rivals.shape, np.int64), (current, rivals, costs, units)
    lone = lone_vertices(adjacency)
    for pieces in scan_all(adjacency, "ranking the changes", lone, _margins, *shared):
        for contested, found in pieces:
            margins[:, contested] = found
    return margins


def _pairs(block: Block, labels: np.ndarray, roles: int, units: Units) -> np.ndarray:
    return np.asarray(sum(count_pairs(part, labels, roles, units) for part in block.slices()))


def _excess(
    block: Block, current: Labelling, costs: np.ndarray, units: Units
) -> tuple[np.ndarray, np.ndarray]:
    excess, done = np.empty((len(block.members), len(costs)), np.int16), 0
    for part in parts(block, current.roles):
        each = costs.astype(float) @ features_of(part, current, units)
        beyond = np.floor((each - each.min(axis=0)) * (NAT / COST_UNIT))
        excess[done : (done := done + len(part.members))] = np.minimum(beyond, MAX_COST).T
    return block.members, excess


def _move(
    block: Block, current: Labelling, rule: LinearRule, units: Units
) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices that move, and their new roles."""
    before = current.labels[block.members]
    after, done = before.copy(), 0
    for part in parts(block, current.roles):
        own = after[done : (done := done + len(part.members))]
        own[:] = _cheapest(rule, features_of(part, current, units), own)
    moved = after != before
    return block.members[moved], after[moved]


def _cheapest(rule: LinearRule, features: np.ndarray, before: np.ndarray) -> np.ndarray:
    # Pack each role's number into the lowest bits of its cost, so that min finds the cheapest role.
    # That is far faster than argmin.
    costs = rule.costs * float(MAX_LEGACY_ROLES)
    costs[:, 0] += np.arange(len(costs))
    each = costs @ features
    if not rule.allowed.all():
        each += np.where(rule.allowed.T, 0, np.inf).take(before, axis=1)
    return each.min(axis=0).astype(np.int64) % MAX_LEGACY_ROLES


def _margins(
    block: Block, current: Labelling, rivals: np.ndarray, costs: np.ndarray, units: Units
) -> list[tuple[np.ndarray, np.ndarray]]:
    pieces = []
    for part in parts(block, current.roles):
        own, others = current.labels[part.members], rivals[:, part.members]
        if len(contested := np.flatnonzero((others != own).any(axis=0))):
            each = (costs @ features_of(part, current, units)[:, contested]).astype(np.int64)
            columns = np.arange(len(contested))
            margins = each[others[:, contested], columns] - each[own[contested], columns]
            pieces.append((part.members[contested], margins))
    return pieces
