"""One pass over the graph: count ties, give each vertex its cheapest role, and add up the features.

This is the pass in numpy, which executors run. `compiled.py` has its twin for one machine.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.features import (
    COST_UNIT,
    MAX_COST,
    MAX_ROLES,
    NAT,
    Units,
    View,
    count_pairs,
    count_ties,
    feature_count,
    features,
    parts,
)

Result = TypeVar("Result")

# What a pass adds up for each role: nothing, the features, or their products two by two as well.
NOTHING, TOTALS, PRODUCTS = range(3)


class Rule(NamedTuple):
    """A vertex takes the first of the allowed roles with the least `costs` @ its features."""

    costs: np.ndarray  # int64; roles after × features
    allowed: np.ndarray  # bool; roles before × roles after


class Outcome(NamedTuple):
    labels: np.ndarray  # uint8
    # Roles × features × features, by the role after the pass. Feature 0 is 1, so row 0 has the
    # totals, and [0, 0] the members. TOTALS gives only that row.
    sums: np.ndarray
    pairs: np.ndarray  # if asked for: `count_pairs`, by the roles before the pass


class Passes(Protocol):
    def __call__(self, view: View, rule: Rule | None, add: int, pairs: bool = False) -> Outcome:
        """Without a rule, every vertex keeps its role."""

    def price(self, view: View, costs: np.ndarray, prices: np.ndarray) -> None:
        """Fill `prices`, vertices × roles, with what each role costs beyond the cheapest."""


def empty_sums(layers: int, roles: int, rule: Rule | None, add: int) -> np.ndarray:
    width = feature_count(layers, roles)
    after = roles if rule is None else len(rule.costs)
    return np.zeros((after, width if add == PRODUCTS else add, width), np.int64)


def lone_vertices(adjacency: Adjacency) -> Block:
    """The vertices without ties, which an engine's blocks may leave out."""
    members = np.flatnonzero(adjacency.degrees == 0).astype(np.int32)
    offsets = np.zeros((adjacency.kind.layers, len(members) + 1), np.int64)
    weights = np.empty(0, np.int64) if adjacency.kind.weighted else None
    return Block(members, offsets, np.empty(0, np.int32), weights)


def tied_vertices(block: Block) -> Block:
    tied = np.flatnonzero(block.degrees.any(axis=0))
    if len(tied) == len(block.members):
        return block
    bounds = np.append(tied, len(block.members))
    return block._replace(members=block.members[tied], offsets=block.offsets[:, bounds])


class BlockPasses:
    """Each pass is one scan of the blocks: on Spark, one job."""

    def __init__(self, adjacency: Adjacency, units: Units) -> None:
        self._adjacency, self._units, self._lone = adjacency, units, lone_vertices(adjacency)

    def __call__(self, view: View, rule: Rule | None, add: int, pairs: bool = False) -> Outcome:
        changed, sums, counts = view.labels.copy(), 0, 0
        for movers, moved_to, more_sums, more_counts in scan_all(
            self._adjacency,
            "finding roles",
            self._lone,
            _pass_over,
            view,
            rule,
            add,
            pairs,
            self._units,
        ):
            changed[movers] = moved_to
            sums, counts = sums + more_sums, counts + more_counts
        return Outcome(changed, np.asarray(sums), np.asarray(counts))

    def price(self, view: View, costs: np.ndarray, prices: np.ndarray) -> None:
        shared = view, costs, self._units
        for members, found in scan_all(
            self._adjacency, "pricing roles", self._lone, _price, *shared
        ):
            prices[members] = found


def scan_all(
    adjacency: Adjacency, stage: str, lone: Block, task: Callable[..., Result], *shared: Any
) -> Iterator[Result]:
    """Like `Adjacency.scan`, but sure to meet every vertex once, even those in `lone`."""
    return chain(adjacency.scan(stage, _on_tied, task, *shared), [task(lone, *shared)])


def _on_tied(block: Block, task: Callable[..., Result], *shared: Any) -> Result:
    return task(tied_vertices(block), *shared)


def _price(block: Block, view: View, costs: np.ndarray, units: Units) -> tuple[np.ndarray, ...]:
    prices, done = np.empty((len(block.members), len(costs)), np.int16), 0
    for part in parts(block, view.roles):
        each = costs.astype(float) @ features(part, count_ties(part, view), view, units)
        beyond = np.floor((each - each.min(axis=0)) * (NAT / COST_UNIT))
        prices[done : (done := done + len(part.members))] = np.minimum(beyond, MAX_COST).T
    return block.members, prices


def _pass_over(
    block: Block, view: View, rule: Rule | None, add: int, pairs: bool, units: Units
) -> tuple[np.ndarray, np.ndarray, np.ndarray, Any]:
    """The vertices that moved, their new roles, and the block's sums and pairs."""
    counts = sum(count_pairs(part, *view[:2], units) for part in block.slices()) if pairs else 0
    sums = empty_sums(len(block.offsets), view.roles, rule, add)
    before = view.labels[block.members]
    after, done = before.copy(), 0
    for part in parts(block, view.roles):
        found = features(part, count_ties(part, view), view, units)
        own = after[done : (done := done + len(part.members))]
        if rule is not None:
            own[:] = _cheapest(rule, found, own)
        if add == TOTALS:
            belongs = own == np.arange(len(sums), dtype=np.uint8)[:, None]
            sums[:, 0] += (belongs.astype(float) @ found.T).astype(np.int64)
        elif add == PRODUCTS:
            for role in np.flatnonzero(np.bincount(own)):
                chosen = found.compress(own == role, axis=1)
                sums[role] += (chosen @ chosen.T).astype(np.int64)
    moved = after != before
    return block.members[moved], after[moved], sums, counts


def _cheapest(rule: Rule, found: np.ndarray, before: np.ndarray) -> np.ndarray:
    # With the role in a cost's lowest bits, min does the work of the far slower argmin.
    costs = rule.costs * float(MAX_ROLES)
    costs[:, 0] += np.arange(len(costs))
    each = costs @ found
    if not rule.allowed.all():
        each += np.where(rule.allowed.T, 0, np.inf).take(before, axis=1)
    return each.min(axis=0).astype(np.int64) % MAX_ROLES
