"""What the description length decides: the number of roles, the use of groups, and the evidence."""

from collections.abc import Mapping

import numpy as np

from eep_spark.role_discovery.block_model.groups import find_groups
from eep_spark.role_discovery.block_model.hmm import FIRST_RATE, RolePaths
from eep_spark.role_discovery.block_model.likelihood import (
    LOG,
    LOG_SQUARED,
    LOG_STEPS,
    Parameters,
    Statistics,
    costs,
    description_length,
    estimate,
    shares_of,
)
from eep_spark.role_discovery.block_model.model import Dynamics, Evidence
from eep_spark.role_discovery.block_model.pooling import PooledVertices
from eep_spark.role_discovery.block_model.search import Candidate, Search, best_merge
from eep_spark.temporal.markov_chains import posterior

MAX_AUTOMATIC_ROLES = 16
# The search always goes up to this many roles, because merging back from there often finds better
# solutions for fewer roles.
MIN_TRIED_ROLES = 6
# When k is chosen, each role is charged this fraction of the greatest saving in description length.
# Without a charge, real networks would always take a few roles more.
MIN_ROLE_GAIN = 0.02
# If the roles that are fitted without groups have a higher modularity than this, they may be
# communities, and the search is repeated with groups.
MAX_MODULARITY = 0.12
# Groups that contain less than the fraction MIN_INSIDE of the ties may nest or overlap. If roles
# then still have twice MAX_MODULARITY, the costs of the neighbours' roles are divided by each of
# the DISCOUNTS in turn.
MIN_INSIDE = 0.85
DISCOUNTS = 3, 9
# Two hubs can have only one tie, however many their degrees predict, so even roles that only grade
# the degrees save a little on ties. The evidence is "ties" only if the saving on each tie exceeds
# this factor times `DesignEffects.saturation`.
SATURATION_GAIN = 0.7


def fewest_roles(lengths: Mapping[int, float]) -> int:
    """Return the number of roles with the shortest description, after a charge for each role."""
    charge = MIN_ROLE_GAIN * (lengths[min(lengths)] - min(lengths.values()))
    return min(sorted(lengths), key=lambda roles: lengths[roles] + charge * roles)


def _lengths(found: Mapping[int, Candidate]) -> dict[int, float]:
    return {roles: candidate.length for roles, candidate in found.items()}


def complete(search: Search, wanted: int) -> Search:
    """Finish the search: go beyond the wanted number of roles, merge back, and split again.

    If `wanted` is 0 or the graph is small, the search also goes two roles beyond the number that
    the data support.
    """
    search.grow(max(wanted + 1, MIN_TRIED_ROLES), lambda found: False)
    most = MAX_AUTOMATIC_ROLES if search.is_small or not wanted else 0
    search.grow(most, lambda found: max(found) >= fewest_roles(_lengths(found)) + 2)
    search.merge_back(wanted or fewest_roles(_lengths(search.best)))
    for roles in sorted(search.best)[:-1][: MAX_AUTOMATIC_ROLES if search.is_small else 0]:
        search.split(roles)
    return search


def search_with_any_groups(plain: Search, wanted: int) -> Search:
    """Finish the search, with groups if the roles would otherwise be communities."""
    plain.grow(MIN_TRIED_ROLES, lambda found: _modularity(found) > 4 * MAX_MODULARITY)
    if _modularity(plain.best) <= MAX_MODULARITY:
        return complete(plain, wanted)
    groups, saved, inside = find_groups(plain.pool.reader)
    if saved <= 0:
        return complete(plain, wanted)
    plain.pool.forget()
    # Where groups nest or overlap, as circles of friends do, roles can still turn into communities.
    # The neighbours' roles then get less weight, so that degrees and layers decide.
    across = Search(PooledVertices(plain.pool.reader, groups), damped=inside >= MIN_INSIDE)
    most = max(wanted + 1, MIN_TRIED_ROLES)
    for discount in DISCOUNTS if inside < MIN_INSIDE else ():
        across.grow(most, lambda found: len(found) > 3 and _modularity(found) > 2 * MAX_MODULARITY)
        if _modularity(across.best) <= 2 * MAX_MODULARITY:
            break
        weaker = Search(PooledVertices(plain.pool.reader, groups, discount))
        weaker.grow(MIN_TRIED_ROLES, lambda found: len(found) > 3)
        if fewest_roles(_lengths(weaker.best)) == min(weaker.best):
            break  # This discount leaves no roles at all, so the last search is kept.
        across = weaker
    return complete(across, wanted)


def _modularity(found: Mapping[int, Candidate]) -> float:
    """Return the modularity of the roles, for the number of roles that the data support.

    In a two-mode graph, each role forms a community with the role that it favours most.
    """
    _, _, sides, sums = found[fewest_roles(_lengths(found))]
    flows = shares_of(sums.pairs.sum(axis=0).ravel()).reshape(len(sides), -1)
    ends = flows.sum(axis=0)
    if sides.any():
        return float((flows - 2 * np.outer(ends, ends)).max(axis=1).sum())
    return float(np.trace(flows) - (ends**2).sum())


def supported_roles(search: Search, wanted: int) -> Evidence:
    """Return the evidence for the best roles of a search, and their number."""
    roles = fewest_roles(_lengths(search.best))
    is_series = len(search.pool.owners) > search.pool.size
    # This check repeats the learning of a series, so a large one gets it only if k is to be chosen.
    if is_series and roles > min(search.best) + 1 and (search.is_small or not wanted):
        roles = _roles_in_series(search, roles)
    level = weigh(search.pool, search.best[roles].labels, search.best[roles].sides)[0].level
    # `weigh` sees only a sample, which may miss a role of a few hubs. If the whole graph supports
    # several roles, the level is therefore at least "degree".
    return Evidence("degree" if level == "none" and roles > min(search.best) else level, roles)


def _roles_in_series(search: Search, most: int) -> int:
    """Return how many of these roles are still needed once vertices may change role.

    The search sees all snapshots added up, where vertices that changed role part-way look like
    further roles. At least half of the roles are kept, as single snapshots may be too sparse.
    """
    _, labels, sides, sums = search.best[most]
    paths, lengths, model = RolePaths(search.pool, None), {}, estimate(sums, sides)
    paths.labels, profiles = labels[search.pool.owners], paths.profiles
    paths.iterate(model, Dynamics(FIRST_RATE, 0.0), learn=True)
    sums = Statistics.of(profiles, paths.count(paths.labels, most), paths.labels, most)
    while True:
        lengths[len(sides)] = sum(description_length(profiles, sums, estimate(sums, sides)))
        if len(sides) == len(set(sides)):
            return max(fewest_roles(lengths), (most + 1) // 2, len(sides) + 1)
        numbers, sides = best_merge(profiles, sums, sides)
        sums = sums.merged(numbers)


def weigh(
    pool: PooledVertices, labels: np.ndarray, sides: np.ndarray
) -> tuple[Evidence, list[tuple[float, float]]]:
    """Return the evidence for these roles or merges of them, and how much each merge explains.

    The level is "ties" if the roles shorten the description of the ties by more than it costs to
    list each vertex's role, given its degree.
    """
    profiles = pool.profiles.take(pool.sample)
    counts, labels = pool.count(labels, len(sides))[pool.sample], labels[pool.sample]
    sums, scale = Statistics.of(profiles, counts, labels, len(sides)), pool.size / len(labels)
    no_ties = np.empty((len(labels), counts.shape[1], 0), np.int32)
    figures: list[tuple[float, float]] = []
    lengths, by_degree, from_ties = {}, {}, {}
    while True:
        roles, model = len(sides), estimate(sums, sides)
        parts = description_length(profiles, sums, model)
        blind = Parameters(*model[:-2], *map(np.ones_like, model[-2:]))
        chances = posterior(costs(profiles, no_ties, sums, blind, keep=True)[1])
        listing = -np.sort(np.log(chances[np.arange(len(labels)), labels] + 1e-30)).sum(dtype=float)
        lengths[roles] = scale * (parts.degrees + parts.layers + parts.targets) + parts.parameters
        by_degree[roles] = scale * parts.degrees + roles * np.log(pool.size)
        from_ties[roles] = scale * (parts.layers + parts.targets + listing) + parts.parameters
        figures.insert(0, explained(sums))
        if roles == len(set(sides)):
            break
        numbers, sides = best_merge(profiles, sums, sides)
        labels, sums = numbers[labels], sums.merged(numbers)
    ties = scale * sums.pairs.sum() / 2 / profiles.bundles
    if (supported := fewest_roles(lengths)) == roles:
        return Evidence("none", roles), figures
    saved = from_ties[roles] - min(from_ties.values())
    if saved > SATURATION_GAIN * pool.effects.saturation * ties or fewest_roles(by_degree) == roles:
        return Evidence("ties", supported), figures
    return Evidence("degree", supported), figures


def explained(sums: Statistics) -> tuple[float, float]:
    """Return how well the roles tell how many ties a vertex has, and with whom.

    The first figure is the explained share of the variance in log degree. The second is
    1 - exp(-I), where I is the mutual information of the roles at a tie's two ends.
    """
    logs, squares = sums.totals[:, :, [LOG, LOG_SQUARED]].sum(axis=0).T / LOG_STEPS
    flat = logs.sum() ** 2 / sums.members.sum()
    between, total = (logs**2 / np.maximum(sums.members, 1)).sum() - flat, squares.sum() - flat
    how_many = min(between / total, 1) if total > 0.01 * sums.members.sum() else 1.0
    information = shares_of(sums.pairs.sum(axis=(1, 2))) @ [*map(_information, sums.pairs)]
    return round(float(how_many), 4) + 0.0, round(float(-np.expm1(-information)), 4) + 0.0


def _information(table: np.ndarray) -> float:
    """Return the mutual information of a table's rows and columns."""
    joint = shares_of(table.ravel()).reshape(table.shape)
    return float((joint * np.log(joint / np.outer(joint.sum(axis=1), joint.sum(axis=0)))).sum())
