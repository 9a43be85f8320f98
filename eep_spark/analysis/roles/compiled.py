"""The pass of `passes.py` for a graph in this process, with the same result to the bit."""

from typing import NamedTuple

import numpy as np

from eep_spark.analysis.roles.features import Activity, Units, View, activity
from eep_spark.analysis.roles.passes import Outcome, Rule, empty_sums
from eep_spark.core.blocks import Block, whole_block
from eep_spark.core.graph import Graph
from eep_spark.core.jit import bare_kernel, index, step
from eep_spark.core.threads import parallel_map

_ARCS_PER_TASK = 1 << 19


class Part(NamedTuple):
    """A block. An empty array stands for None, so that one kernel serves every kind of graph."""

    members: np.ndarray
    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    snapshots: np.ndarray
    activity: Activity


class Scratch(NamedTuple):
    counts: np.ndarray  # one direction's ties to each role
    # Only the features that are not 0, as most are when there are many roles.
    used: np.ndarray
    values: np.ndarray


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
            sums = np.zeros_like(total)
            # The room to spare keeps two threads' scratch out of one cache line.
            scratch = Scratch(*(np.zeros(size + 16, np.int64) for size in (roles, width, width)))
            _pass_over(part, labels, balance, given, scratch, changed, sums)
            return sums

        for sums in parallel_map(work, self._parts):
            total += sums
        return Outcome(changed, total)


@bare_kernel
def _pass_over(
    part: Part,
    labels: np.ndarray,
    factors: np.ndarray,
    rule: Rule,
    scratch: Scratch,
    changed: np.ndarray,
    sums: np.ndarray,
) -> None:
    directions, roles = len(part.offsets), len(rule.allowed)
    scratch.values[0] = 1
    for member in range(len(part.members)):
        vertex, found = index(part.members[member]), index(1 + directions)
        for way in range(directions):
            scratch.used[1 + way] = 1 + way
            scratch.values[1 + way] = part.activity.sizes[way, member]
            first, start = found, 1 + directions + way * roles
            _count_ties(part, way, member, labels, scratch.counts)
            found = _list_ties(part.activity, way, member, roles, start, scratch, found)
            if len(factors):
                _balance(factors[part.snapshots[member], way], start, scratch, first, found)
        if len(rule.costs):
            changed[vertex] = _cheapest(rule, labels[vertex], scratch, found)
        _add(sums[changed[vertex]], scratch, found)


@step
def _count_ties(part: Part, way: int, member: int, labels: np.ndarray, counts: np.ndarray) -> None:
    weights = part.weights
    for arc in range(index(part.offsets[way, member]), index(part.offsets[way, member + 1])):
        counts[labels[index(part.neighbours[arc])]] += weights[arc] if len(weights) else 1


@step
def _list_ties(
    active: Activity, way: int, member: int, roles: int, start: int, scratch: Scratch, found: int
) -> int:
    """Turn the counts into features from number `start` on, and return the list's new length."""
    counts, used, values = scratch
    strength, evidence = active.strengths[way, member], active.evidence[way, member]
    for role in range(roles):
        used[found], values[found] = start + role, counts[role] / strength * evidence + 0.5
        found += index(counts[role] != 0)
        counts[role] = 0
    return found


@step
def _balance(factors: np.ndarray, start: int, scratch: Scratch, first: int, last: int) -> None:
    _, used, values = scratch
    before = after = 0
    for i in range(first, last):
        before += values[i]
        values[i] *= factors[used[i] - start]
        after += values[i]
    scale = before / max(after, 1)
    for i in range(first, last):
        values[i] = values[i] * scale + 0.5


@step
def _cheapest(rule: Rule, before: int, scratch: Scratch, found: int) -> int:
    best, least = 0, 1 << 62
    for role in range(len(rule.costs)):
        if rule.allowed[before, role]:
            cost = 0
            for i in range(found):
                cost += rule.costs[role, index(scratch.used[i])] * scratch.values[i]
            best, least = role if cost < least else best, min(cost, least)
    return best


@step
def _add(sums: np.ndarray, scratch: Scratch, found: int) -> None:
    _, used, values = scratch
    for i in range(min(index(len(sums)), found)):
        for j in range(found):
            sums[index(used[i]), index(used[j])] += values[i] * values[j]
