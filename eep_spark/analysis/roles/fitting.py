"""The fit: cut one role in two, let the vertices move, and repeat. And its replay on new data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.analysis.roles.choosing import Cut, Estimate, Move
from eep_spark.analysis.roles.features import Units, tie_features
from eep_spark.analysis.roles.passes import NOTHING, PRODUCTS, TOTALS, BlockPasses, Passes
from eep_spark.engine import Adjacency
from eep_spark.log import progress

MOVES_PER_CUT, MOVES_AT_THE_END = 3, 6
# Moving stops once no more than one vertex in so many does.
SETTLED = 1000


class Fit(NamedTuple):
    steps: list[Cut | Move]
    numbers: np.ndarray  # each role's final number, in the order in which the cuts made them
    costs: np.ndarray  # as in a `Move`, of the final roles
    explained: list[tuple[float, float]]  # after each cut, and before the first


def passes_over(adjacency: Adjacency, units: Units) -> Passes:
    if adjacency.graph is None:
        return BlockPasses(adjacency, units)
    from eep_spark.analysis.roles.compiled import CompiledPasses

    return CompiledPasses(adjacency.graph, units)


def fit(passes: Passes, start: np.ndarray, degrees: np.ndarray, k: int) -> tuple[Fit, np.ndarray]:
    """Up to k roles, and each vertex's. `start` has each vertex's side, from 0."""
    labels, sides = start, list(range(int(start.max()) + 1))
    steps: list[Cut | Move] = []
    explained = []
    while True:
        estimate = Estimate(passes(labels, len(sides), None, PRODUCTS).sums)
        explained.append(estimate.explained())
        if len(sides) == k or (cut := estimate.cut()) is None:
            break
        progress("finding roles", len(sides) / k)
        labels = passes(labels, len(sides), cut.rule(sides), NOTHING).labels
        sides.append(sides[cut.role])
        most = MOVES_AT_THE_END if len(sides) == k else MOVES_PER_CUT
        labels, moves = _settle(passes, labels, sides, most)
        steps += [cut, *moves]
    order = np.argsort(np.bincount(labels, degrees) / np.bincount(labels), kind="stable")
    numbers = np.argsort(order).astype(np.uint8)
    return Fit(steps, numbers, _reordered(estimate.move().costs, order), explained), numbers[labels]


def _settle(
    passes: Passes, labels: np.ndarray, sides: list[int], most: int
) -> tuple[np.ndarray, list[Move]]:
    sums, moves = passes(labels, len(sides), None, TOTALS).sums, []
    for _ in range(most):
        move = Estimate(sums).move()
        # The sums count ties to the roles as they were before the move, which spares a pass.
        moved, sums = passes(labels, len(sides), move.rule(sides), TOTALS)
        if not sums[:, 0, 0].all() or np.count_nonzero(moved != labels) * SETTLED <= len(labels):
            break
        labels = moved
        moves.append(move)
    return labels, moves


def _reordered(costs: np.ndarray, order: np.ndarray) -> np.ndarray:
    costs, roles = costs[order], len(order)
    for ties in tie_features((costs.shape[1] - 1) // (1 + roles), roles):
        costs[:, ties] = costs[:, ties][:, order]
    return costs


def replay(passes: Passes, start: np.ndarray, fitted: Fit) -> np.ndarray:
    """Each vertex's role, by the steps of an earlier fit."""
    labels, sides = start, sides_of_roles(fitted)
    roles = len(set(sides))
    for done, step in enumerate(fitted.steps):
        progress("placing in roles", done / len(fitted.steps))
        labels = passes(labels, roles, step.rule(sides[:roles]), NOTHING).labels
        roles += isinstance(step, Cut)
    return fitted.numbers[labels]


def sides_of_roles(fitted: Fit) -> list[int]:
    """Each role's side, from 0, in the order in which the cuts made them."""
    cuts: Sequence[Cut] = [step for step in fitted.steps if isinstance(step, Cut)]
    sides = list(range(len(fitted.numbers) - len(cuts)))
    for cut in cuts:
        sides.append(sides[cut.role])
    return sides
