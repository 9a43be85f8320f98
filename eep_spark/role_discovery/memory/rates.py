"""How readily roles change, by maximum likelihood.

Counting the changes on the cheapest paths would not do. Those paths leave out the doubtful changes,
so the rate would sink, and with it the changes found, round after round. Instead each row with a
past casts a *vote*: how much likelier its ties are if it drew a role anew than if it kept its role.
"""

import numpy as np

# A vote is the logarithm of that ratio, rounded to such steps and kept within so many nats.
STEPS_PER_NAT, MAX_NATS = 4, 12
VOTES = 2 * STEPS_PER_NAT * MAX_NATS + 1
# The share of the vertices that draw a role anew at a usual step. One graph cannot tell it.
GUESSED_RATE, MAX_RATE = 0.05, 0.3
# A step gets a rate of its own if that is so many times the usual one, and makes its votes so many
# nats likelier. Otherwise the changes of a break would be smeared over the steps around it.
_BREAK_FACTOR, _BREAK_NATS = 3, 6
_RATES = np.array([0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9])
_RATIOS = np.exp(np.arange(VOTES) / STEPS_PER_NAT - MAX_NATS)


def usual_rate(votes: np.ndarray) -> float:
    """From snapshots × kinds of vote. It is the median step's, so that no break sways it."""
    voters = votes.sum(axis=1)
    if not voters.any():
        return GUESSED_RATE
    rates = _RATES[_likelihoods(votes, _RATES).argmax(axis=1)]
    order = np.argsort(rates, kind="stable")
    middle = order[np.searchsorted(np.cumsum(voters[order]), voters.sum() / 2)]
    return min(float(rates[middle]), MAX_RATE)


def step_rates(votes: np.ndarray, usual: float) -> np.ndarray:
    """For each snapshot, the rate of the step that leads to it."""
    likelihoods = _likelihoods(votes, np.append(_RATES, usual))
    own = _RATES[likelihoods[:, :-1].argmax(axis=1)]
    clear = likelihoods.max(axis=1) - likelihoods[:, -1] > _BREAK_NATS
    return np.where(clear & (own >= _BREAK_FACTOR * usual - 1e-9), own, usual)


def _likelihoods(votes: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Their logarithms, as snapshots × rates."""
    each = np.log1p(rates[:, None] * (_RATIOS - 1))
    return np.round((votes[:, None] * each).sum(axis=2), 6)
