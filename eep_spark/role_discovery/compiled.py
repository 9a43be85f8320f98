"""The pass of `passes.py` for a graph in this process, with the same result to the bit."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, step
from eep_spark._utils.threads import parallel_map
from eep_spark.graph.blocks import Block, whole_block
from eep_spark.graph.csr import Graph
from eep_spark.role_discovery.features import (
    COST_UNIT,
    MAX_COST,
    MAX_ROLES,
    NAT,
    Activity,
    Units,
    View,
    activity,
)
from eep_spark.role_discovery.passes import Outcome, Rule, empty_sums

# A task's sums of products stay far below 2^53, and so are exact as floats.
_ARCS_PER_TASK = 1 << 19
# Not a power of two, whose rows would compete for the same cache lines.
_TILE = 160


class Part(NamedTuple):
    """Consecutive vertices. An empty array stands for None, so one kernel serves every graph."""

    members: np.ndarray
    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    snapshots: np.ndarray
    activity: Activity


class Tile(NamedTuple):
    """Room for a few vertices, which run along the last axis so that loops over them vectorise."""

    counts: np.ndarray  # one layer's ties to each role
    features: np.ndarray
    costs: np.ndarray  # of each role
    least: np.ndarray


class CompiledPasses:
    def __init__(self, graph: Graph, units: Units) -> None:
        def prepare(block: Block) -> Part:
            weights = np.empty(0, np.int64) if block.weights is None else block.weights
            rows = block.members, np.ascontiguousarray(block.offsets), block.neighbours, weights
            snapshots = units.snapshots(block.members).astype(np.int32)
            return Part(*rows, snapshots, activity(block, units))

        self._layers, self._heavy = graph.kind.layers, units.heavy
        self._parts = list(parallel_map(prepare, whole_block(graph).slices(_ARCS_PER_TASK)))

    def __call__(self, view: View, rule: Rule | None, add: int, pairs: bool = False) -> Outcome:
        changed, total = view.labels.copy(), empty_sums(self._layers, view.roles, rule, add)
        self._run(view, rule, changed, total, np.empty((0, 0), np.int16))
        return Outcome(changed, total, self._count_pairs(view) if pairs else np.asarray(0))

    def price(self, view: View, costs: np.ndarray, prices: np.ndarray) -> None:
        rule = Rule(np.ascontiguousarray(costs), np.empty((view.roles, 0), bool))
        self._run(view, rule, view.labels, empty_sums(self._layers, view.roles, None, 0), prices)

    def _run(
        self,
        view: View,
        rule: Rule | None,
        changed: np.ndarray,
        total: np.ndarray,
        prices: np.ndarray,
    ) -> None:
        (labels, roles, factors), width = view, total.shape[2]
        given = rule or Rule(np.empty((0, width), np.int64), np.empty((roles, 0), bool))
        balance = np.empty((0, 0, 0), np.int64) if factors is None else factors

        def work(part: Part) -> np.ndarray:
            sums, counts = np.zeros(total.shape), np.zeros((roles, _TILE), np.int64)
            costs = np.zeros((len(given.costs), _TILE))
            tile = Tile(counts, np.ones((width, _TILE)), costs, np.zeros(_TILE))
            _pass_over(part, labels, balance, given, tile, changed, sums, prices)
            return sums.astype(np.int64)

        for sums in parallel_map(work, self._parts):
            total += sums

    def _count_pairs(self, view: View) -> np.ndarray:
        heavy = np.empty((0, 0), np.int64) if self._heavy is None else self._heavy

        def work(part: Part) -> np.ndarray:
            layers = self._layers * (1 if self._heavy is None else 2)
            pairs = np.zeros((layers, view.roles, view.roles), np.int64)
            _count_pairs(part, view.labels, heavy, pairs)
            return pairs

        return np.asarray(sum(parallel_map(work, self._parts)))


@bare_kernel
def _pass_over(
    part: Part,
    labels: np.ndarray,
    factors: np.ndarray,
    rule: Rule,
    tile: Tile,
    changed: np.ndarray,
    sums: np.ndarray,
    prices: np.ndarray,
) -> None:
    """Fill `prices` if there is room for them, and otherwise move the vertices."""
    layers, roles = len(part.offsets), len(rule.allowed)
    for first in range(0, len(part.members), _TILE):
        last = min(first + _TILE, len(part.members))
        for layer in range(layers):
            start = 1 + layers + layer * roles
            ties = tile.features[start : start + roles]
            _count_ties(part, part.offsets[layer][first : last + 1], labels, tile.counts)
            _scale_ties(part.activity, layer, first, last, tile, ties)
            if len(factors):
                _balance(factors[:, layer], part.snapshots[first:last], ties)
        low, high = part.members[first], part.members[last - 1] + 1
        _add_costs(rule.costs, tile)
        if len(prices):
            _price(tile, prices[low:high])
        elif len(rule.costs):
            _take_cheapest(rule.allowed, tile, changed[low:high])
        _add_up(tile.features, changed[low:high], sums)


@bare_kernel
def _count_pairs(part: Part, labels: np.ndarray, heavy: np.ndarray, pairs: np.ndarray) -> None:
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
def _count_ties(part: Part, offsets: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> None:
    neighbours, weights = part.neighbours, part.weights
    for v in range(len(offsets) - 1):
        for arc in range(index(offsets[v]), index(offsets[v + 1])):
            counts[labels[index(neighbours[arc])], v] += weights[arc] if len(weights) else 1


@step
def _scale_ties(
    active: Activity, layer: int, first: int, last: int, tile: Tile, ties: np.ndarray
) -> None:
    """Turn one layer's counts into features, and clear them."""
    sizes = active.sizes[layer][first:last]
    strengths, evidence = active.strengths[layer][first:last], active.evidence[layer][first:last]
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
    """As in the numpy pass, a cost has the role in its lowest bits."""
    least = tile.least
    least[:] = np.inf
    for role in range(len(tile.costs)):
        costs, may = tile.costs[role], allowed[:, role]
        for v in range(len(own)):
            cost = costs[v] * MAX_ROLES + role if may[own[v]] else np.inf
            least[v] = cost if cost < least[v] else least[v]
    for v in range(len(own)):
        own[v] = int(least[v]) & (MAX_ROLES - 1)


@step
def _price(tile: Tile, prices: np.ndarray) -> None:
    for v in range(len(prices)):
        least = np.inf
        for role in range(len(tile.costs)):
            least = min(least, tile.costs[role, v])
        for role in range(len(tile.costs)):
            prices[v, role] = int(min((tile.costs[role, v] - least) * (NAT / COST_UNIT), MAX_COST))


@step
def _add_up(features: np.ndarray, own: np.ndarray, sums: np.ndarray) -> None:
    for v in range(len(own)):
        for i in range(sums.shape[1]):
            factor, row = features[i, v], sums[own[v], i]
            if factor != 0:
                for j in range(len(features)):
                    row[j] += factor * features[j, v]
