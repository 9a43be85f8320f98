"""Learning a memory: estimate the roles from the paths, find the paths again, and repeat."""

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.role_discovery.choosing import EMPHASIS_PER_ROLE, Estimate
from eep_spark.role_discovery.features import COST_UNIT, RESOLUTION, View, tie_features
from eep_spark.role_discovery.fitting import Fit, by_mean_degree
from eep_spark.role_discovery.memory.placing import Memory, Paths, Placer
from eep_spark.role_discovery.memory.rates import GUESSED_RATE, step_rates, usual_rate
from eep_spark.role_discovery.memory.volumes import FIRST_LAYER, Volumes
from eep_spark.role_discovery.passes import NOTHING, PRODUCTS, TOTALS

# Learning ends after so many lessons, or once no more than this share of the rows moves.
MAX_LESSONS, _LEARNT = 8, 0.03
# In each of the first lessons, a role that nobody keeps is replaced by cutting another in two.
MAX_NEW_CUTS = 4
# What is left of a difference in ties that chance might explain: see `with_lasting_ties`.
DOUBTFUL_WEIGHT = 0.25


def guess_memory(fit: Fit, labels: np.ndarray, volumes: Volumes) -> Memory:
    """For the roles of one graph, should they be applied to a series later."""
    roles, shares = np.arange(len(fit.sides), dtype=np.uint8), np.bincount(labels) / len(labels)
    habits = volumes.habits(labels, fit.sides, EMPHASIS_PER_ROLE * len(roles))
    ties, sides = _ties_alone(fit.costs, len(fit.mix)), fit.sides
    return Memory(False, GUESSED_RATE, roles, roles, sides, shares, habits, ties, ties, fit.mix)


def with_lasting_ties(
    memory: Memory, labels: np.ndarray, volumes: Volumes, groups: np.ndarray
) -> Memory:
    """Roles with the same number in `groups` differ in their ties no more than chance might give.

    Such differences would not last into new snapshots, so there they are to count for little.
    """
    ties, together = memory.ties.copy(), np.equal.outer(groups, groups)
    for layer, columns in enumerate(tie_features(len(memory.mix), len(groups))):
        ends = np.bincount(labels, volumes.inputs[FIRST_LAYER + layer]) + 1
        flows = np.exp(-ties[:, columns] * (RESOLUTION / COST_UNIT)) * ends[:, None]
        offered = memory.mix[layer] + 1
        pooled = np.einsum("ab,bs->as", np.einsum("ra,ab->rb", together, flows), together)
        pooled *= offered / (together * offered).sum(axis=1)
        sure = -np.log(pooled / pooled.sum(axis=1, keepdims=True)) * (COST_UNIT / RESOLUTION)
        ties[:, columns] = np.rint(sure + DOUBTFUL_WEIGHT * (ties[:, columns] - sure))
    return memory._replace(lasting_ties=ties)


def learn_memory(
    placer: Placer, fit: Fit, start: np.ndarray, degrees: np.ndarray
) -> tuple[Memory, Paths]:
    """`start` has the roles without memory. Those that no vertex keeps in the end are dropped."""
    labels, sides = start.copy(), fit.sides
    rate, rates = GUESSED_RATE, np.full(len(placer.volumes.spans), GUESSED_RATE)
    for lesson in range(MAX_LESSONS):
        progress("learning how roles change", lesson / MAX_LESSONS)
        memory = _estimate(placer, start, labels, sides, rate)
        paths = Paths(labels, np.empty((len(labels), len(sides)), np.int16), rates)
        votes, moved = placer.improve(memory, paths, first=not lesson)
        rate = usual_rate(votes)
        rates = step_rates(votes, rate)
        labels, sides = _without_empty(labels, sides)
        if len(sides) < len(fit.sides) and lesson < MAX_NEW_CUTS:
            labels, sides = _cut(placer, labels, sides)
        elif moved <= _LEARNT and lesson:
            break
    while True:  # the rows are placed as a saved model will place them, and no role may stay empty
        memory = _estimate(placer, start, labels, sides, rate)
        paths = placer.place(memory, memory.starts[start], np.empty((0, len(sides)), np.int16))
        labels, sides = _without_empty(paths.labels, sides)
        if len(sides) == len(memory.sides):
            numbers = np.argsort(by_mean_degree(labels, degrees)).astype(np.uint8)
            return memory._replace(numbers=numbers), paths


def _without_empty(labels: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    filled = np.bincount(labels, minlength=len(sides)) > 0
    return (np.cumsum(filled) - 1).astype(np.uint8)[labels], sides[filled]


def _cut(placer: Placer, labels: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One role more, if the members of any differ."""
    view = View(labels, len(sides), None)
    if (cut := Estimate(placer.passes(view, None, PRODUCTS).sums).cut()) is None:
        return labels, sides
    labels = placer.passes(view, cut.rule(sides.tolist()), NOTHING).labels
    return labels, np.append(sides, sides[cut.role])


def _estimate(
    placer: Placer, start: np.ndarray, labels: np.ndarray, sides: np.ndarray, rate: float
) -> Memory:
    """The memory that suits these roles."""
    roles, mix = len(sides), placer.balance(labels, len(sides))[0]
    estimate = Estimate(placer.passes(View(labels, roles, None), None, TOTALS).sums)
    became = np.bincount(
        start.astype(np.int16) * roles + labels, minlength=(int(start.max()) + 1) * roles
    )
    return Memory(
        learnt=True,
        rate=rate,
        starts=became.reshape(-1, roles).argmax(axis=1).astype(np.uint8),
        numbers=np.arange(roles, dtype=np.uint8),
        sides=sides,
        shares=np.bincount(labels) / len(labels),
        habits=placer.volumes.habits(labels, sides, estimate.emphasis),
        ties=(ties := _ties_alone(estimate.costs(), len(mix))),
        lasting_ties=ties,
        mix=mix,
    )


def _ties_alone(costs: np.ndarray, layers: int) -> np.ndarray:
    """The costs of a move, without those of the role's size and rarity."""
    return costs * (np.arange(costs.shape[1]) > layers)
