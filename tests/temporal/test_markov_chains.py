"""Viterbi's algorithm and the forward–backward algorithm, against a list of all paths."""

from itertools import product

import numpy as np
import pytest

from eep_spark.temporal.markov_chains import MarkovChains

STATES, STEPS, CHAINS = 3, 5, 4


def random_chains(seed):
    """Return chains that each miss some snapshots, and some of whose steps allow no switch."""
    random = np.random.default_rng(seed)
    snapshot, who = np.nonzero(random.random((STEPS, CHAINS)) < 0.8)
    bounds = np.searchsorted(snapshot, range(STEPS + 1))
    switch = np.where(random.random(len(who)) < 0.2, np.inf, random.uniform(0, 3, len(who)))
    arrays = (
        random.uniform(0, 6, (len(who), STATES)),
        random.choice([0, 0.5, 1], len(who)),
        switch,
        -np.log(random.dirichlet(np.full(STATES, 5))),
    )
    spans = [slice(*bounds[step : step + 2]) for step in range(STEPS)]
    chains = MarkovChains(who.astype(np.int32), spans, *(a.astype(np.float32) for a in arrays))
    return chains, random.uniform(0, 3, (CHAINS, STATES)).astype(np.float32)


def path_odds(chains, first_costs, chain, combine):
    """Return the odds of each path. Its first element is the state before the first row."""
    rows, odds = np.flatnonzero(chains.who == chain), {}
    for path in product(range(STATES), repeat=len(rows) + 1):
        odds[path] = np.exp(-float(first_costs[chain, path[0]]))
        for row, old, new in zip(rows, path, path[1:], strict=False):
            redrawn = np.exp(-float(chains.switch_costs[row] + chains.entry_costs[new]))
            odds[path] *= combine([old == new, redrawn])
            odds[path] *= np.exp(-float(chains.weights[row] * chains.emission_costs[row, new]))
    return rows, odds


@pytest.mark.parametrize("seed", range(5))
def test_the_decoded_path_is_the_likeliest(seed):
    chains, first_costs = random_chains(seed)
    states = chains.cheapest_paths(first_costs.copy())
    for chain in range(CHAINS):
        rows, odds = path_odds(chains, first_costs, chain, max)
        found = max(odds[(first, *states[rows])] for first in range(STATES))
        assert found == pytest.approx(max(odds.values()), rel=1e-4, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_a_probability_is_the_share_of_all_paths(seed):
    chains, first_costs = random_chains(seed)
    states = np.arange(len(chains.who)) % STATES
    found = chains.probabilities(first_costs.copy(), states)
    for chain in range(CHAINS):
        rows, odds = path_odds(chains, first_costs, chain, sum)
        for place, row in enumerate(rows, 1):
            through = sum(value for path, value in odds.items() if path[place] == states[row])
            assert found[row] == pytest.approx(through / sum(odds.values()), abs=1e-4)
