"""The pass of `passes.py` for a graph in this process, with the same result to the bit."""

from typing import NamedTuple

import numpy as np

from eep_spark.analysis.roles.features import MOST_ROLES, Activity, Units, View, activity
from eep_spark.analysis.roles.passes import Outcome, Rule, empty_sums
from eep_spark.core.blocks import Block, whole_block
from eep_spark.core.graph import Graph
from eep_spark.core.jit import bare_kernel, index, step
from eep_spark.core.threads import parallel_map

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

    counts: np.ndarray  # one direction's ties to each role
    features: np.ndarray
    costs: np.ndarray  # of one role
    least: np.ndarray


class CompiledPasses:
    def __init__(self, graph: Graph, units: Units) -> None:
        def prepare(block: Block) -> Part:
            weights = np.empty(0, np.int64) if block.weights is None else block.weights
            rows = block.members, np.ascontiguousarray(block.offsets), block.neighbours, weights
            snapshots = units.snapshots(block.members).astype(np.int32)
            return Part(*rows, snapshots, activity(block, units))

        self._directions = 1 + graph.directed
        self._parts = list(parallel_map(prepare, whole_block(graph).slices(_ARCS_PER_TASK)))

    def __call__(self, view: View, rule: Rule | None, add: int) -> Outcome:
        (labels, roles, factors), total = view, empty_sums(self._directions, view.roles, rule, add)
        changed, width = labels.copy(), total.shape[2]
        given = rule or Rule(np.empty((0, width), np.int64), np.empty((roles, 0), bool))
        balance = np.empty((0, 0, 0), np.int64) if factors is None else factors

        def work(part: Part) -> np.ndarray:
            sums, counts = np.zeros(total.shape), np.zeros((roles, _TILE), np.int64)
            tile = Tile(counts, np.ones((width, _TILE)), np.zeros(_TILE), np.zeros(_TILE))
            _pass_over(part, labels, balance, given, tile, changed, sums)
            return sums.astype(np.int64)

        for sums in parallel_map(work, self._parts):
            total += sums
        return Outcome(changed, total)


@bare_kernel
def _pass_over(
    part: Part,
    labels: np.ndarray,
    factors: np.ndarray,
    rule: Rule,
    tile: Tile,
    changed: np.ndarray,
    sums: np.ndarray,
) -> None:
    directions, roles = len(part.offsets), len(rule.allowed)
    for first in range(0, len(part.members), _TILE):
        last = min(first + _TILE, len(part.members))
        for way in range(directions):
            start = 1 + directions + way * roles
            ties = tile.features[start : start + roles]
            _count_ties(part, part.offsets[way][first : last + 1], labels, tile.counts)
            _scale_ties(part.activity, way, first, last, tile, ties)
            if len(factors):
                _balance(factors[:, way], part.snapshots[first:last], ties)
        own = changed[part.members[first] : part.members[last - 1] + 1]
        if len(rule.costs):
            _take_cheapest(rule, tile, own)
        _add_up(tile.features, own, sums)


@step
def _count_ties(part: Part, offsets: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> None:
    neighbours, weights = part.neighbours, part.weights
    for v in range(len(offsets) - 1):
        for arc in range(index(offsets[v]), index(offsets[v + 1])):
            counts[labels[index(neighbours[arc])], v] += weights[arc] if len(weights) else 1


@step
def _scale_ties(
    active: Activity, way: int, first: int, last: int, tile: Tile, ties: np.ndarray
) -> None:
    """Turn one direction's counts into features, and clear them."""
    sizes = active.sizes[way][first:last]
    strengths, evidence = active.strengths[way][first:last], active.evidence[way][first:last]
    for v in range(len(sizes)):
        tile.features[1 + way, v] = sizes[v]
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
def _take_cheapest(rule: Rule, tile: Tile, own: np.ndarray) -> None:
    """As in the numpy pass, a cost has the role in its lowest bits."""
    costs, least = tile.costs, tile.least
    least[:] = np.inf
    for role in range(len(rule.costs)):
        allowed = rule.allowed[:, role]
        for v in range(len(own)):
            costs[v] = role if allowed[own[v]] else np.inf
        for feature in range(len(tile.features)):
            factor, row = float(rule.costs[role, feature] * MOST_ROLES), tile.features[feature]
            for v in range(_TILE if factor != 0 else 0):
                costs[v] += factor * row[v]
        for v in range(_TILE):
            least[v] = costs[v] if costs[v] < least[v] else least[v]
    for v in range(len(own)):
        own[v] = int(least[v]) & (MOST_ROLES - 1)


@step
def _add_up(features: np.ndarray, own: np.ndarray, sums: np.ndarray) -> None:
    for v in range(len(own)):
        for i in range(sums.shape[1]):
            factor, row = features[i, v], sums[own[v], i]
            if factor != 0:
                for j in range(len(features)):
                    row[j] += factor * features[j, v]
