"""Inference in many hidden Markov chains at once.

Each vertex of a series has its own chain of hidden states, with one *row* for each snapshot in
which it occurs. Before each row a chain keeps its state, or else draws a new one from a fixed
distribution. A *cost* is a negative log-probability.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel

Array = np.ndarray
# Rows are processed this many at a time, so that their arrays stay in the processor's cache.
_ROWS_PER_PART = 8192


def posterior(costs: Array) -> Array:
    """Turn each row's negative log-probabilities into probabilities that sum to 1."""
    least = np.minimum.reduce(list(costs.T))  # This is far faster than `min` along a short axis.
    return _normalised(np.exp(least[:, None] - costs))


def _normalised(odds: Array) -> Array:
    return odds / (np.einsum("vs->v", odds)[:, None] + np.float32(1e-37))


class MarkovChains(NamedTuple):
    """One hidden Markov chain for each vertex, with at most 64 hidden states.

    A row is one vertex in one snapshot, and a cost is a negative log-probability.
    """

    who: Array  # The number of the vertex, and so of the Markov chain, that each row belongs to.
    # The rows of each snapshot, in order of time. A vertex has at most one row in a snapshot.
    spans: list[slice]
    # The negative log-likelihood of each row's observed data in each hidden state, as rows ×
    # states.
    emission_costs: Array
    weights: Array  # A row's emission costs are multiplied by its weight.
    # For each row, the log-odds that the vertex keeps its previous hidden state, rather than
    # drawing a state at random.
    switch_costs: Array
    # The negative log-probability of each hidden state when a vertex draws one at random.
    entry_costs: Array

    def cheapest_paths(self, totals: Array) -> Array:
        """Return each row's hidden state on its vertex's likeliest path, by Viterbi's algorithm.

        `totals` has the negative log-probability of each state before a vertex's first row, as
        vertices × states. It is overwritten with the cost of the likeliest path to each state after
        the vertex's last row.
        """
        states = np.empty(len(self.who), np.uint8)
        trace = np.empty(len(states), np.int64), np.empty(len(totals), np.uint8)
        _viterbi(self.who, *self[2:], totals, trace, states)
        return states

    def probabilities(self, first_costs: Array, states: Array) -> Array:
        """Find the probability of each row's state in `states`, by the forward–backward algorithm.

        `first_costs` has the negative log-probability of each state before a vertex's first row, as
        vertices × states, and is overwritten. With a single snapshot `emission_costs` is
        overwritten too, which saves allocating an array of that size.
        """
        shares, belief = np.exp(-self.entry_costs), first_costs
        for first in range(0, len(belief), _ROWS_PER_PART):
            belief[first : first + _ROWS_PER_PART] = posterior(
                belief[first : first + _ROWS_PER_PART]
            )
        stay = (1 / (1 + np.exp(-self.switch_costs)))[:, None]
        found = self.emission_costs if len(self.spans) == 1 else np.empty_like(self.emission_costs)
        parts = [
            slice(first, min(first + _ROWS_PER_PART, span.stop))
            for span in self.spans
            for first in range(span.start, span.stop, _ROWS_PER_PART)
        ]
        for rows in parts:
            prior = stay[rows] * belief[self.who[rows]] + (1 - stay[rows]) * shares
            belief[self.who[rows]] = found[rows] = _normalised(prior * self._emissions(rows))
        belief[:] = 1
        for rows in reversed(parts if len(self.spans) > 1 else []):
            later = belief[self.who[rows]]
            found[rows] = _normalised(found[rows] * later)
            later = _normalised(later * self._emissions(rows))
            redrawn = np.einsum("vs,s->v", later, shares)[:, None]
            belief[self.who[rows]] = stay[rows] * later + (1 - stay[rows]) * redrawn
        return found[np.arange(len(states)), states]

    def _emissions(self, rows: slice) -> Array:
        return posterior(self.emission_costs[rows] * self.weights[rows, None]) + np.float32(1e-30)


@bare_kernel
def _viterbi(
    who: Array,
    costs: Array,
    weights: Array,
    switch_costs: Array,
    entry_costs: Array,
    totals: Array,
    trace: tuple[Array, Array],
    states: Array,
) -> None:
    # In the forward pass, `states` holds the cheapest state before each row, from which any switch
    # comes. Bit s of `switched` is set if the cheapest path into state s switches at that row.
    switched, current = trace
    for row in range(len(who)):
        chain, best, bits = who[row], 0, 0
        for state in range(len(entry_costs)):
            best = state if totals[chain, state] < totals[chain, best] else best
        least = totals[chain, best]
        for state in range(len(entry_costs)):
            stay, switch = totals[chain, state] - least, switch_costs[row] + entry_costs[state]
            bits |= (switch < stay) << state
            totals[chain, state] = min(stay, switch) + weights[row] * costs[row, state]
        states[row], switched[row] = best, bits
    for chain in range(len(totals)):
        best = 0
        for state in range(len(entry_costs)):
            best = state if totals[chain, state] < totals[chain, best] else best
        current[chain] = best
    for row in range(len(who) - 1, -1, -1):
        origin, states[row] = states[row], current[who[row]]
        if switched[row] >> states[row] & 1:
            current[who[row]] = origin
