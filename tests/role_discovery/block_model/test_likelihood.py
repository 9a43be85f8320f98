"""The costs and the description length, against their definitions."""

import numpy as np
import pytest
from scipy.special import gammaln
from scipy.stats import nbinom

from benchmarks.planted import random_edges
from eep_spark.role_discovery.block_model.likelihood import (
    EXTRA,
    Statistics,
    costs,
    description_length,
    estimate,
)
from eep_spark.role_discovery.block_model.observations import TieReader
from eep_spark.role_discovery.block_model.pooling import PooledVertices
from tests.role_discovery.block_model.observed import observe

ROLES, SIZE = 3, 60
SIDES = np.zeros(ROLES, np.uint8)


def labelled(groups=None, labels=None):
    """Return the profiles, counts, labels and sums of a directed graph with arbitrary roles."""
    data, _ = observe(random_edges(SIZE, 500, seed=1, tail=2), directed=True)
    pool = PooledVertices(TieReader(data), groups)
    profiles = pool.profiles._replace(tie_weight=1.0, bundles=1.0)
    labels = (np.arange(SIZE) % ROLES if labels is None else labels).astype(np.uint8)
    counts = pool.count(labels, ROLES)
    return profiles, counts, labels, Statistics.of(profiles, counts, labels, ROLES)


def defined_costs(profiles, counts, model):
    """Return the costs of degrees, layers and neighbours' roles, each as vertices × roles."""
    found, shape = np.zeros((3, SIZE, ROLES)), 1 / model.dispersion
    for vertex, role in np.ndindex(SIZE, ROLES):
        chance = shape / (shape + model.means[role])
        found[0, vertex, role] = -nbinom.logpmf(profiles.own[vertex, EXTRA], shape, chance)
        found[0, vertex, role] -= np.log(model.shares[role])
        in_stratum = counts[profiles.strata == profiles.strata[vertex]].sum(axis=0)
        tables = [(1, counts[vertex].sum(axis=1), in_stratum.sum(axis=1), model.layer_affinity[0])]
        tables += [(2, counts[vertex, n], in_stratum[n], model.affinity[n]) for n in range(2)]
        for part, ties, offered, affinity in tables:
            affinity, mix = affinity[role, : len(ties)], offered / offered.sum()
            found[part, vertex, role] -= ties @ np.log(affinity / (affinity @ mix))
    return found


@pytest.mark.parametrize("groups", [None, np.arange(SIZE) // 20])
def test_costs_and_length_follow_their_definitions(groups):
    profiles, counts, labels, sums = labelled(groups)
    model = estimate(sums, SIDES)
    defined = defined_costs(profiles, counts, model)
    cheapest, found = costs(profiles, counts, sums, model, keep=True)
    expected = defined.sum(axis=0)
    assert found - found[:, :1] == pytest.approx(expected - expected[:, :1], abs=1e-3)
    assert cheapest.tolist() == expected.argmin(axis=1).tolist()
    degrees, layers, targets = defined[:, np.arange(SIZE), labels].sum(axis=1)
    degrees -= gammaln(profiles.own[:, EXTRA] + 1).sum()  # This term is the same for any roles.
    length = description_length(profiles, sums, model)
    assert length[:3] == pytest.approx((degrees, layers, targets / 2), abs=0.01)


def test_roles_that_are_the_groups_get_no_credit_for_ties():
    groups = np.arange(SIZE) // 20
    lengths = []
    for given in groups, None:
        profiles, _, _, sums = labelled(given, groups)
        lengths.append(description_length(profiles, sums, estimate(sums, SIDES)).targets)
    assert lengths[0] == pytest.approx(0, abs=1e-6)
    assert lengths[1] < -0.1


def test_merged_sums_equal_the_sums_of_merged_roles():
    numbers = np.array([0, 1, 0], np.uint8)
    _, _, labels, sums = labelled()
    merged, again = sums.merged(numbers), labelled(labels=numbers[labels])[3]
    assert np.array_equal(merged.totals, again.totals[:, :2])
    assert np.array_equal(merged.pairs, again.pairs[:, :2, :2])
    assert np.array_equal(merged.targets, again.targets[:, :, :2])
