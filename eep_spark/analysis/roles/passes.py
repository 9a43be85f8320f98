"""One pass over the graph: count ties, give each vertex its cheapest role, and add up the features.

This is the pass in numpy, which executors run. `compiled.py` has its twin for one machine.
"""

from itertools import chain
from typing import Any, NamedTuple, Protocol

import numpy as np

from eep_spark.analysis.roles.features import (
    MOST_ROLES,
    Units,
    View,
    count_ties,
    feature_count,
    features,
    parts,
)
from eep_spark.core.blocks import Block
from eep_spark.engine import Adjacency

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


class Passes(Protocol):
    def __call__(self, view: View, rule: Rule | None, add: int) -> Outcome:
        """Without a rule, every vertex keeps its role."""


def empty_sums(directions: int, roles: int, rule: Rule | None, add: int) -> np.ndarray:
    width = feature_count(directions, roles)
    after = roles if rule is None else len(rule.costs)
    return np.zeros((after, width if add == PRODUCTS else add, width), np.int64)


def lone_vertices(adjacency: Adjacency) -> Block:
    """The vertices without ties, which an engine's blocks may leave out."""
    members = np.flatnonzero(adjacency.degrees == 0).astype(np.int32)
    offsets = np.zeros((1 + adjacency.directed, len(members) + 1), np.int64)
    return Block(members, offsets, np.empty(0, np.int32), None)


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

    def __call__(self, view: View, rule: Rule | None, add: int) -> Outcome:
        shared = view, rule, add, self._units
        changed, sums = view.labels.copy(), 0
        results = self._adjacency.scan("finding roles", _pass_over_tied, *shared)
        for movers, moved_to, more in chain(results, [_pass_over(self._lone, *shared)]):
            changed[movers] = moved_to
            sums = sums + more
        return Outcome(changed, np.asarray(sums))


def _pass_over_tied(block: Block, *shared: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return _pass_over(tied_vertices(block), *shared)


def _pass_over(
    block: Block, view: View, rule: Rule | None, add: int, units: Units
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The vertices that moved, their new roles, and the block's sums."""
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
    return block.members[moved], after[moved], sums


def _cheapest(rule: Rule, found: np.ndarray, before: np.ndarray) -> np.ndarray:
    # With the role in a cost's lowest bits, min does the work of the far slower argmin.
    costs = rule.costs * float(MOST_ROLES)
    costs[:, 0] += np.arange(len(costs))
    each = costs @ found
    if not rule.allowed.all():
        each += np.where(rule.allowed.T, 0, np.inf).take(before, axis=1)
    return each.min(axis=0).astype(np.int64) % MOST_ROLES
