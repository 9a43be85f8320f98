"""The splits, moves and merges of roles that a legacy fit made, and their replay on a graph."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.role_discovery.legacy.evidence_gains import GainMeter, LegacyGain
from eep_spark.role_discovery.legacy.numpy_passes import LegacyPasses, LinearRule
from eep_spark.role_discovery.legacy.row_features import Labelling
from eep_spark.role_discovery.legacy.tie_balance import Balancer


class CutStep(NamedTuple):
    """A split: members of `role` move to a new role if dot(`weights`, their features) > 0."""

    role: int
    weights: np.ndarray

    def rule(self, sides: list[int]) -> LinearRule:
        costs = np.zeros((len(sides) + 1, len(self.weights)), np.int64)
        allowed = np.eye(len(sides), len(sides) + 1, dtype=bool)
        costs[-1], allowed[self.role, -1] = -self.weights, True
        return LinearRule(costs, allowed)


class MoveStep(NamedTuple):
    """A move: each vertex takes the cheapest role of its mode. Members of `held` roles stay."""

    costs: np.ndarray
    held: list[int]

    def rule(self, sides: list[int]) -> LinearRule:
        allowed = np.equal.outer(sides, sides)
        allowed[self.held] = np.eye(len(sides), dtype=bool)[self.held]
        return LinearRule(self.costs, allowed)


class MergeStep(NamedTuple):
    """A merge of two roles. The roles numbered above `gone` move down by one number."""

    kept: int
    gone: int  # The role that is merged into `kept`. It has the higher number.

    def apply(self, labels: np.ndarray) -> np.ndarray:
        return np.where(labels == self.gone, np.uint8(self.kept), labels - (labels > self.gone))


Action = CutStep | MoveStep | MergeStep


class RecordedFit(NamedTuple):
    # Each split, move or merge, with the fraction of all ties that led to each role when the fit
    # made it (as layers × roles).
    steps: list[tuple[Action, np.ndarray]]
    numbers: np.ndarray  # The final number of each role, in the order in which the cuts made them.
    sides: np.ndarray  # The mode (0 or 1) of each role, indexed by the role's final number.
    # The cost of each feature in each final role, and the fraction of the fitted ties that lead to
    # each role. They are used to compute how strongly the ties support a change of role.
    costs: np.ndarray
    mix: np.ndarray


def sides_after(action: Action, sides: list[int]) -> list[int]:
    if isinstance(action, MergeStep):
        return sides[: action.gone] + sides[action.gone + 1 :]
    return [*sides, sides[action.role]] if isinstance(action, CutStep) else sides


class StepReplayer(NamedTuple):
    passes: LegacyPasses
    balance: Balancer
    meter: GainMeter

    def replay(
        self, fit: RecordedFit, labels: np.ndarray, two_mode: bool
    ) -> tuple[np.ndarray, list[LegacyGain]]:
        """Repeat the fit's splits, moves and merges, starting from each vertex's mode in `labels`.

        Returns each vertex's role, and the description length saved at each number of roles.
        """
        sides, gains = list(range(1 + two_mode)), []
        for done, (action, mix) in enumerate(fit.steps):
            progress("placing in roles", done / len(fit.steps))
            merges = isinstance(action, MergeStep)
            first_merge = merges and not isinstance(fit.steps[done - 1][0], MergeStep)
            if first_merge or isinstance(action, CutStep):
                gains.append(self.meter.gain(labels, sides, self._pairs(labels, len(sides))))
            if isinstance(action, MergeStep):
                labels = action.apply(labels)
            else:
                factors = self.balance.factors(labels, len(sides), mix)
                current = Labelling(labels, len(sides), factors)
                labels = self.passes.move(current, action.rule(sides))
            sides = sides_after(action, sides)
        labels = fit.numbers[labels]
        return labels, gains + self.gains_of_merges(labels, fit.sides)

    def gains_of_merges(self, labels: np.ndarray, sides: np.ndarray) -> list[LegacyGain]:
        """Return the description length saved by these roles, and after each merge of them."""
        return self.meter.gains_of_merges(labels, sides.tolist(), self._pairs(labels, len(sides)))

    def _pairs(self, labels: np.ndarray, roles: int) -> np.ndarray:
        return self.passes.count_pairs(Labelling(labels, roles, None))
