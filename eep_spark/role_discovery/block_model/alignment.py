"""Gives each role the same meaning in all groups.

Groups have few ties between them, so one of them can settle with two roles the wrong way round.
No single vertex gains by moving then, but the whole group gains by swapping the two.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from eep_spark.role_discovery.block_model.likelihood import Parameters, Profiles, Statistics, costs

# Trying a swap of two roles takes SWAP_SWEEPS passes over the ties. So only the MAX_SWAPS pairs of
# roles with the closest mean degrees are tried.
SWAP_SWEEPS, MAX_SWAPS = 3, 15


def similar_pairs(model: Parameters, most: int) -> list[tuple[int, int]]:
    """Return up to so many pairs of roles of one side, those of the closest mean degrees first."""
    logs, roles = np.log1p(model.means).round(9).tolist(), range(len(model.sides))
    pairs = [(a, b) for a, b in combinations(roles, 2) if model.sides[a] == model.sides[b]]
    return sorted(pairs, key=lambda pair: abs(logs[pair[0]] - logs[pair[1]]))[:most]


def aligned(
    profiles: Profiles,
    count: Callable[[np.ndarray, int], np.ndarray],
    labels: np.ndarray,
    model: Parameters,
    halve: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """Return the labels after each stratum has made its best swap of two roles, if one helps.

    With `halve`, a stratum may instead pool two roles and split them anew. That function takes
    labels, and is positive for the smaller half of each role's members.
    """
    roles, strata, best = len(model.sides), profiles.strata, labels
    least = np.full(len(profiles.stratum_sides), np.inf)
    # A stratum's total cost counts each tie from both ends, so the cost of ties is halved.
    halved = profiles._replace(bundles=2 * profiles.bundles)
    starts = [labels]
    for pair in similar_pairs(model, MAX_SWAPS):
        rare, common = np.array(sorted(pair, key=model.shares.__getitem__), np.uint8)
        pooled = np.where(either := np.isin(labels, pair), common, labels)
        starts.append(np.where(labels == common, rare, pooled))
        if halve:
            starts.append(np.where(either & (halve(pooled).ravel() > 0), rare, pooled))
    for settled in starts:
        for left in reversed(range(SWAP_SWEEPS)):
            counts = count(trial := settled, roles)
            sums = Statistics.of(profiles, counts, trial, roles)
            settled, found = costs(profiles if left else halved, counts, sums, model, keep=not left)
        lengths = np.bincount(
            strata, np.rint(found[np.arange(len(trial)), trial] * 256), len(least)
        )
        best, least = np.where((lengths < least)[strata], trial, best), np.minimum(lengths, least)
    return best
