"""The fit: cut one role in two, let the vertices move, and repeat. And its replay on new data."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.balancing import Balancer
from eep_spark.role_discovery.choosing import Cut, Estimate, Merge, Move
from eep_spark.role_discovery.evidence import Fewer, Gain, Weigher
from eep_spark.role_discovery.features import Units, View, tie_features
from eep_spark.role_discovery.passes import NOTHING, PRODUCTS, TOTALS, BlockPasses, Passes

MOVES_PER_CUT, MOVES_AT_THE_END = 3, 6
# Moving stops once no more than one vertex in so many would.
SETTLED = 1000


class Step(NamedTuple):
    action: Cut | Move | Merge
    mix: np.ndarray  # the usual one before it


class Fit(NamedTuple):
    steps: list[Step]
    numbers: np.ndarray  # each role's final number, in the order in which the cuts made them
    sides: np.ndarray  # each role's side, from 0, by its final number
    # As for one more move, among the final roles. They measure how clear a change is.
    costs: np.ndarray
    mix: np.ndarray
    explained: list[tuple[float, float]]  # for each number of roles, up to the final one


class Placed(NamedTuple):
    labels: np.ndarray
    gains: list[Gain]  # before the first cut, and after each
    fewer: Fewer

    @property
    def all_gains(self) -> list[Gain]:
        return self.gains + self.fewer.gains


class _Stage(NamedTuple):
    """The roles after a cut or a merge, once the vertices have moved."""

    view: View
    mix: np.ndarray
    sides: list[int]
    steps: list[Step]
    held: list[int]  # roles that a move would have emptied, whose members now stay
    estimate: Estimate
    pairs: np.ndarray
    explained: list[tuple[float, float]]
    gains: list[Gain]


def sides_after(action: Cut | Move | Merge, sides: list[int]) -> list[int]:
    if isinstance(action, Merge):
        return sides[: action.gone] + sides[action.gone + 1 :]
    return [*sides, sides[action.role]] if isinstance(action, Cut) else sides


class Fitter:
    """`start` has each vertex's side, from 0."""

    def __init__(
        self,
        adjacency: Adjacency,
        passes: Passes,
        balance: Balancer,
        weigh: Weigher,
        start: np.ndarray,
    ) -> None:
        self._kind, self._degrees = adjacency.kind, adjacency.degrees
        self._passes, self._balance, self._weigh, self._start = passes, balance, weigh, start

    def fit(self, k: int, cuts_to: int = 0) -> tuple[Fit, Placed]:
        """Up to k roles.

        Cuts may grade one role by degree before they find the last role that differs in its ties.
        So with `cuts_to`, cut on to that many roles, merge back to k, and keep that if it gains.
        """
        best = self._stage(self._start, list(range(1 + self._kind.two_mode)), [], [], [], [])
        best = self._cut_to(k, best, MOVES_AT_THE_END)
        if len(best.sides) == k < cuts_to:
            merged = self._merge_to(k, self._cut_to(cuts_to, best, MOVES_PER_CUT))
            best = merged if merged.gains[-1].beats(best.gains[-1]) else best
        labels, layers = best.view.labels, self._kind.layers
        order = by_mean_degree(labels, self._degrees)
        numbers, costs = np.argsort(order).astype(np.uint8), best.estimate.costs()[order]
        for ties in tie_features(layers, len(order)):
            costs[:, ties] = costs[:, ties][:, order]
        sides = np.array(best.sides)[order]
        fit = Fit(best.steps, numbers, sides, costs, best.mix[:, order], best.explained)
        pairs = best.pairs[:, order][:, :, order] if best.steps else best.pairs
        labels = numbers[labels]
        return fit, Placed(labels, best.gains, self._weigh.fewer(labels, sides.tolist(), pairs))

    def replay(self, fitted: Fit) -> Placed:
        """Each vertex's role, by the steps of an earlier fit."""
        labels, sides, gains = self._start, list(range(1 + self._kind.two_mode)), []
        for done, (action, mix) in enumerate(fitted.steps):
            progress("placing in roles", done / len(fitted.steps))
            if isinstance(action, Merge):
                if not isinstance(fitted.steps[done - 1].action, Merge):
                    gains.append(self._weigh(labels, sides, self._pairs(labels, len(sides))))
                labels = action.apply(labels)
            else:
                view, is_cut = self._view(labels, len(sides), mix)[1], isinstance(action, Cut)
                labels, _, pairs = self._passes(view, action.rule(sides), NOTHING, pairs=is_cut)
                gains += [self._weigh(view.labels, sides, pairs)] if is_cut else []
            sides = sides_after(action, sides)
        labels = fitted.numbers[labels]
        return Placed(labels, gains, self.fewer(labels, fitted.sides))

    def fewer(self, labels: np.ndarray, sides: np.ndarray) -> Fewer:
        """What any roles gain, and fewer that are made by merging them."""
        return self._weigh.fewer(labels, sides.tolist(), self._pairs(labels, len(sides)))

    def _cut_to(self, k: int, stage: _Stage, last_moves: int) -> _Stage:
        while len(stage.sides) < k and (cut := stage.estimate.cut()) is not None:
            progress("finding roles", len(stage.sides) / k)
            labels = self._passes(stage.view, cut.rule(stage.sides), NOTHING).labels
            sides, steps = sides_after(cut, stage.sides), [*stage.steps, Step(cut, stage.mix)]
            held, moves = list(stage.held), last_moves if len(sides) == k else MOVES_PER_CUT
            labels = self._move(labels, sides, held, moves, steps)
            stage = self._stage(labels, sides, steps, held, stage.explained, stage.gains)
        return stage

    def _merge_to(self, k: int, stage: _Stage) -> _Stage:
        labels, sides, steps = stage.view.labels, stage.sides, list(stage.steps)
        for merge in self._weigh.fewer(labels, sides, stage.pairs).merges[: len(sides) - k]:
            steps.append(Step(merge, self._balance(labels, len(sides))[0]))
            labels, sides = merge.apply(labels), sides_after(merge, sides)
        labels = self._move(labels, sides, [], MOVES_PER_CUT, steps)
        fewer = stage.explained[: k - 1 - self._kind.two_mode]
        return self._stage(labels, sides, steps, [], fewer, stage.gains)

    def _stage(
        self,
        labels: np.ndarray,
        sides: list[int],
        steps: list[Step],
        held: list[int],
        explained: list[tuple[float, float]],
        gains: list[Gain],
    ) -> _Stage:
        """Measure these roles, and add their figures to the earlier stages'."""
        mix, view = self._view(labels, len(sides))
        _, products, pairs = self._passes(view, None, PRODUCTS, pairs=bool(steps))
        estimate = Estimate(products)
        explained = [*explained, estimate.explained(self._kind)]
        gains = [*gains, self._weigh(labels, sides, pairs)]
        return _Stage(view, mix, sides, steps, held, estimate, pairs, explained, gains)

    def _move(
        self, labels: np.ndarray, sides: list[int], held: list[int], moves: int, steps: list[Step]
    ) -> np.ndarray:
        """Let the vertices move up to so many times. This adds to `held` and to `steps`."""
        mix, view = self._view(labels, len(sides))
        sums = self._passes(view, None, TOTALS).sums
        for _ in range(moves):
            move = Move(Estimate(sums).costs(), sorted(held))
            # These sums count ties to the roles as they were before, which spares a pass.
            labels, after, _ = self._passes(view, move.rule(sides), TOTALS)
            if emptied := np.flatnonzero(after[:, 0, 0] == 0).tolist():
                held += emptied
                continue
            if np.count_nonzero(labels != view.labels) * SETTLED <= len(labels):
                break
            sums = after
            steps.append(Step(move, mix))
            mix, view = self._view(labels, len(sides))
        return view.labels

    def _pairs(self, labels: np.ndarray, roles: int) -> np.ndarray:
        return self._passes(View(labels, roles, None), None, NOTHING, pairs=True).pairs

    def _view(
        self, labels: np.ndarray, roles: int, usual: np.ndarray | None = None
    ) -> tuple[np.ndarray, View]:
        mix, factors = self._balance(labels, roles, usual)
        return mix, View(labels, roles, factors)


def by_mean_degree(labels: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """The roles, from the quietest to the busiest."""
    return np.argsort(np.bincount(labels, degrees) / np.bincount(labels), kind="stable")


def passes_over(adjacency: Adjacency, units: Units) -> Passes:
    if adjacency.graph is None:
        return BlockPasses(adjacency, units)
    from eep_spark.role_discovery.compiled import CompiledPasses

    return CompiledPasses(adjacency.graph, units)
