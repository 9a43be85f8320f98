"""The pass of `passes.py` for a graph in this process, with the same result to the bit."""

from typing import NamedTuple

import numpy as np

from eep_spark.analysis.roles.features import Activity, Units, activity
from eep_spark.analysis.roles.passes import Outcome, Rule, empty_sums
from eep_spark.core.blocks import Block, whole_block
from eep_spark.core.graph import Graph
from eep_spark.core.jit import bare_kernel, index, step
from eep_spark.core.threads import parallel_map

_ARCS_PER_TASK = 1 << 19
_NO_WEIGHTS = np.empty(0, np.int64)


class Scratch(NamedTuple):
    counts: np.ndarray  # one direction's ties to each role
    # A vertex's features that are not 0, as most are when there are many roles.
    used: np.ndarray
    values: np.ndarray


class CompiledPasses:
    def __init__(self, graph: Graph, units: Units) -> None:
        self._directions = 1 + graph.directed
        self._parts = list(
            parallel_map(
                lambda part: (_typed(part), activity(part, units)),
                whole_block(graph).slices(_ARCS_PER_TASK),
            )
        )

    def __call__(self, labels: np.ndarray, roles: int, rule: Rule | None, add: int) -> Outcome:
        changed, total = labels.copy(), empty_sums(self._directions, roles, rule, add)
        width = total.shape[2]
        given = rule or Rule(np.empty((0, width), np.int64), np.empty((roles, 0), bool))

        def work(part: tuple[Block, Activity]) -> np.ndarray:
            sums = np.zeros_like(total)
            # The room to spare keeps two threads' scratch out of one cache line.
            scratch = Scratch(*(np.zeros(size + 16, np.int64) for size in (roles, width, width)))
            _pass_over(*part, labels, given, scratch, changed, sums)
            return sums

        for sums in parallel_map(work, self._parts):
            total += sums
        return Outcome(changed, total)


def _typed(part: Block) -> Block:
    """With the same types for every kind of graph, the kernel is compiled once."""
    weights = _NO_WEIGHTS if part.weights is None else part.weights
    return part._replace(offsets=np.ascontiguousarray(part.offsets), weights=weights)


@bare_kernel
def _pass_over(
    part: Block,
    active: Activity,
    labels: np.ndarray,
    rule: Rule,
    scratch: Scratch,
    changed: np.ndarray,
    sums: np.ndarray,
) -> None:
    for member in range(len(part.members)):
        vertex = index(part.members[member])
        found = _features(part, active, member, labels, len(rule.allowed), scratch)
        if len(rule.costs):
            changed[vertex] = _cheapest(rule, labels[vertex], scratch, found)
        _add(sums[changed[vertex]], scratch, found)


@step
def _features(
    part: Block, active: Activity, member: int, labels: np.ndarray, roles: int, scratch: Scratch
) -> int:
    """Fill the scratch with a vertex's features, and return how many there are."""
    counts, used, values = scratch
    directions, weights = len(part.offsets), part.weights
    assert weights is not None
    used[0], values[0], found = 0, 1, index(1 + directions)
    for way in range(directions):
        used[1 + way], values[1 + way] = 1 + way, active.sizes[way, member]
        for arc in range(index(part.offsets[way, member]), index(part.offsets[way, member + 1])):
            counts[labels[index(part.neighbours[arc])]] += weights[arc] if len(weights) else 1
        strength, evidence = active.strengths[way, member], active.evidence[way, member]
        for role in range(roles):
            used[found] = 1 + directions + way * roles + role
            values[found] = counts[role] / strength * evidence + 0.5
            found += index(counts[role] != 0)
            counts[role] = 0
    return found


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
