"""The passes of `numpy_passes` for a graph in this process, with the same results to the bit."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, step
from eep_spark._utils.threads import parallel_map
from eep_spark.graph.blocks import Block, whole_block
from eep_spark.graph.csr import Graph
from eep_spark.role_discovery.legacy.numpy_passes import LinearRule
from eep_spark.role_discovery.legacy.row_features import (
    COST_UNIT,
    MAX_COST,
    MAX_LEGACY_ROLES,
    NAT,
    FixedFeatures,
    Labelling,
    feature_count,
    fixed_features,
)
from eep_spark.temporal.weight_units import Units

_ARCS_PER_TASK = 1 << 19
# The number of vertices that are processed at a time. It is no power of two, because the rows of
# the scratch matrices in `Tile` would then compete for the same cache lines.
_TILE = 160


class VertexRange(NamedTuple):
    """Consecutive vertices and their ties. `weights` is empty in a graph without weights."""

    members: np.ndarray
    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    snapshots: np.ndarray
    fixed: FixedFeatures


class Tile(NamedTuple):
    """Scratch space for a few vertices. They run along the last axis, so that loops vectorise."""

    # Each vertex's number of ties (or sum of weights) to each role, in one layer.
    counts: np.ndarray
    features: np.ndarray
    costs: np.ndarray  # The cost of each role for each vertex of the tile.
    # Each vertex's lowest cost so far, with the number of that role in the lowest bits.
    least: np.ndarray


class NumbaPasses:
    def __init__(self, graph: Graph, units: Units) -> None:
        def prepare(block: Block) -> VertexRange:
            weights = np.empty(0, np.int64) if block.weights is None else block.weights
            rows = block.members, np.ascontiguousarray(block.offsets), block.neighbours, weights
            snapshots = units.snapshots(block.members).astype(np.int32)
            return VertexRange(*rows, snapshots, fixed_features(block, units))

        self._layers, self._heavy = graph.kind.layers, units.heavy
        self._parts = list(parallel_map(prepare, whole_block(graph).slices(_ARCS_PER_TASK)))

    def move(self, current: Labelling, rule: LinearRule) -> np.ndarray:
        changed = current.labels.copy()
        self._run(current, rule, changed, np.empty((0, 0), np.int16))
        return changed

    def fill_costs(self, current: Labelling, costs: np.ndarray, excess: np.ndarray) -> None:
        rule = LinearRule(np.ascontiguousarray(costs), np.empty((current.roles, 0), bool))
        self._run(current, rule, current.labels, excess)

    def count_pairs(self, current: Labelling) -> np.ndarray:
        heavy = np.empty((0, 0), np.int64) if self._heavy is None else self._heavy

        def work(part: VertexRange) -> np.ndarray:
            layers = self._layers * (1 if self._heavy is None else 2)
            pairs = np.zeros((layers, current.roles, current.roles), np.int64)
            _count_pairs(part, current.labels, heavy, pairs)
            return pairs

        return np.asarray(sum(parallel_map(work, self._parts)))

    def _run(
        self, current: Labelling, rule: LinearRule, changed: np.ndarray, excess: np.ndarray
    ) -> None:
        labels, roles, factors = current
        balance = np.empty((0, 0, 0), np.int64) if factors is None else factors

        def work(part: VertexRange) -> None:
            counts, costs = np.zeros((roles, _TILE), np.int64), np.zeros((len(rule.costs), _TILE))
            features = np.ones((feature_count(self._layers, roles), _TILE))
            tile = Tile(counts, features, costs, np.zeros(_TILE))
            _pass_over(part, labels, balance, rule, tile, changed, excess)

        list(parallel_map(work, self._parts))


@bare_kernel
def _pass_over(
    part: VertexRange,
    labels: np.ndarray,
    factors: np.ndarray,
    rule: LinearRule,
    tile: Tile,
    changed: np.ndarray,
    excess: np.ndarray,
) -> None:
    """Fill `excess` with each role's cost above the vertex's cheapest role.

    If `excess` is empty, write each vertex's cheapest allowed role to `changed` instead.
    """
    layers, roles = len(part.offsets), len(rule.allowed)
    for first in range(0, len(part.members), _TILE):
        last = min(first + _TILE, len(part.members))
        for layer in range(layers):
            start = 1 + layers + layer * roles
            ties = tile.features[start : start + roles]
            _count_ties(part, part.offsets[layer][first : last + 1], labels, tile.counts)
            _scale_ties(part.fixed, layer, first, last, tile, ties)
            if len(factors):
                _balance(factors[:, layer], part.snapshots[first:last], ties)
        low, high = part.members[first], part.members[last - 1] + 1
        _add_costs(rule.costs, tile)
        if len(excess):
            _write_excess(tile, excess[low:high])
        else:
            _take_cheapest(rule.allowed, tile, changed[low:high])


@bare_kernel
def _count_pairs(
    part: VertexRange, labels: np.ndarray, heavy: np.ndarray, pairs: np.ndarray
) -> None:
    layers = len(part.offsets)
    for layer in range(layers):
        offsets = part.offsets[layer]
        for v in range(len(part.members)):
            own, limit = (
                labels[part.members[v]],
                heavy[part.snapshots[v], layer] if len(heavy) else 0,
            )
            for arc in range(index(offsets[v]), index(offsets[v + 1])):
                row = layer + layers if len(heavy) and part.weights[arc] > limit else layer
                pairs[index(row), own, labels[index(part.neighbours[arc])]] += 1


@step
def _count_ties(
    part: VertexRange, offsets: np.ndarray, labels: np.ndarray, counts: np.ndarray
) -> None:
    neighbours, weights = part.neighbours, part.weights
    for v in range(len(offsets) - 1):
        for arc in range(index(offsets[v]), index(offsets[v + 1])):
            counts[labels[index(neighbours[arc])], v] += weights[arc] if len(weights) else 1


@step
def _scale_ties(
    fixed: FixedFeatures, layer: int, first: int, last: int, tile: Tile, ties: np.ndarray
) -> None:
    """Turn one layer's counts of ties into features, and clear the counts."""
    sizes = fixed.sizes[layer][first:last]
    strengths, evidence = fixed.strengths[layer][first:last], fixed.evidence[layer][first:last]
    for v in range(len(sizes)):
        tile.features[1 + layer, v] = sizes[v]
    for role in range(len(ties)):
        counts, row = tile.counts[role], ties[role]
        for v in range(len(sizes)):
            row[v] = np.floor(counts[v] / strengths[v] * evidence[v] + 0.5)
            counts[v] = 0


@step
def _balance(factors: np.ndarray, snapshots: np.ndarray, ties: np.ndarray) -> None:
    for v in range(len(snapshots)):
        before = after = 0.0
        for role in range(len(ties)):
            before += ties[role, v]
            ties[role, v] *= factors[index(snapshots[v]), role]
            after += ties[role, v]
        scale = before / max(after, 1.0)
        for role in range(len(ties)):
            ties[role, v] = np.floor(ties[role, v] * scale + 0.5)


@step
def _add_costs(factors: np.ndarray, tile: Tile) -> None:
    for role in range(len(factors)):
        costs = tile.costs[role]
        costs[:] = 0
        for feature in range(len(tile.features)):
            factor, row = float(factors[role, feature]), tile.features[feature]
            for v in range(_TILE if factor != 0 else 0):
                costs[v] += factor * row[v]


@step
def _take_cheapest(allowed: np.ndarray, tile: Tile, own: np.ndarray) -> None:
    """Write each vertex's cheapest allowed role to `own`, which holds its old role on entry.

    A role's number is packed into the lowest bits of its cost, so one minimum finds both.
    """
    least = tile.least
    least[:] = np.inf
    for role in range(len(tile.costs)):
        costs, may = tile.costs[role], allowed[:, role]
        for v in range(len(own)):
            cost = costs[v] * MAX_LEGACY_ROLES + role if may[own[v]] else np.inf
            least[v] = cost if cost < least[v] else least[v]
    for v in range(len(own)):
        own[v] = int(least[v]) & (MAX_LEGACY_ROLES - 1)


@step
def _write_excess(tile: Tile, excess: np.ndarray) -> None:
    for v in range(len(excess)):
        least = np.inf
        for role in range(len(tile.costs)):
            least = min(least, tile.costs[role, v])
        for role in range(len(tile.costs)):
            excess[v, role] = int(min((tile.costs[role, v] - least) * (NAT / COST_UNIT), MAX_COST))
