"""The fit: cut one role in two, let the vertices move, and repeat. And its replay on new data."""

from typing import NamedTuple

import numpy as np

from eep_spark.analysis.roles.balancing import Balancer
from eep_spark.analysis.roles.choosing import Cut, Estimate, Move
from eep_spark.analysis.roles.features import Units, View, tie_features
from eep_spark.analysis.roles.passes import NOTHING, PRODUCTS, TOTALS, BlockPasses, Passes
from eep_spark.engine import Adjacency
from eep_spark.log import progress

MOVES_PER_CUT, MOVES_AT_THE_END = 3, 6
# Moving stops once no more than one vertex in so many would.
SETTLED = 1000


class Step(NamedTuple):
    action: Cut | Move
    mix: np.ndarray  # the usual one before it


class Fit(NamedTuple):
    steps: list[Step]
    numbers: np.ndarray  # each role's final number, in the order in which the cuts made them
    # As for one more move, among the final roles. They measure how clear a change is.
    costs: np.ndarray
    mix: np.ndarray
    explained: list[tuple[float, float]]  # before the first cut, and after each

    @property
    def sides(self) -> list[int]:
        """Each role's side, from 0, in the order in which the cuts made them."""
        cuts = [action for action, _ in self.steps if isinstance(action, Cut)]
        sides = list(range(len(self.numbers) - len(cuts)))
        for cut in cuts:
            sides.append(sides[cut.role])
        return sides


class Fitter:
    """`start` has each vertex's side, from 0."""

    def __init__(
        self, adjacency: Adjacency, units: Units, balance: Balancer, start: np.ndarray
    ) -> None:
        self._passes, self._degrees = _passes_over(adjacency, units), adjacency.degrees
        self._balance, self._start = balance, start

    def fit(self, k: int) -> tuple[Fit, np.ndarray]:
        """Up to k roles, and each vertex's."""
        sides = list(range(int(self._start.max()) + 1))
        mix, view = self._view(self._start, len(sides))
        steps, explained = [], []
        held: list[int] = []  # roles that a move would have emptied, whose members now stay
        while True:
            estimate = Estimate(self._passes(view, None, PRODUCTS).sums)
            explained.append(estimate.explained())
            if len(sides) == k or (cut := estimate.cut()) is None:
                break
            progress("finding roles", len(sides) / k)
            steps.append(Step(cut, mix))
            labels = self._passes(view, cut.rule(sides), NOTHING).labels
            sides.append(sides[cut.role])
            mix, view = self._view(labels, len(sides))
            sums = self._passes(view, None, TOTALS).sums
            for _ in range(MOVES_AT_THE_END if len(sides) == k else MOVES_PER_CUT):
                move = Move(Estimate(sums).costs(), held)
                # These sums count ties to the roles as they were before, which spares a pass.
                labels, after = self._passes(view, move.rule(sides), TOTALS)
                if emptied := np.flatnonzero(after[:, 0, 0] == 0).tolist():
                    held = sorted(held + emptied)
                    continue
                if np.count_nonzero(labels != view.labels) * SETTLED <= len(labels):
                    break
                sums = after
                steps.append(Step(move, mix))
                mix, view = self._view(labels, len(sides))
        mean_degrees = np.bincount(view.labels, self._degrees) / np.bincount(view.labels)
        order = np.argsort(mean_degrees, kind="stable")
        numbers, costs = np.argsort(order).astype(np.uint8), estimate.costs()[order]
        for ties in tie_features(len(mix), len(order)):
            costs[:, ties] = costs[:, ties][:, order]
        return Fit(steps, numbers, costs, mix[:, order], explained), numbers[view.labels]

    def replay(self, fitted: Fit) -> np.ndarray:
        """Each vertex's role, by the steps of an earlier fit."""
        labels, sides = self._start, fitted.sides
        for done, (action, mix) in enumerate(fitted.steps):
            progress("placing in roles", done / len(fitted.steps))
            view = self._view(labels, mix.shape[1], mix)[1]
            labels = self._passes(view, action.rule(sides[: view.roles]), NOTHING).labels
        return fitted.numbers[labels]

    def _view(
        self, labels: np.ndarray, roles: int, usual: np.ndarray | None = None
    ) -> tuple[np.ndarray, View]:
        mix, factors = self._balance(labels, roles, usual)
        return mix, View(labels, roles, factors)


def _passes_over(adjacency: Adjacency, units: Units) -> Passes:
    if adjacency.graph is None:
        return BlockPasses(adjacency, units)
    from eep_spark.analysis.roles.compiled import CompiledPasses

    return CompiledPasses(adjacency.graph, units)
