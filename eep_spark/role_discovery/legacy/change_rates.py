"""The rate at which vertices change role at each step of a series, by maximum likelihood.

The evidence is a histogram, called `votes`, of one likelihood ratio for each row that has a past:
how much likelier its ties are if it drew a role anew than if it kept its role.
"""

import numpy as np

# The histogram of log-likelihood ratios has four bins to a nat, from -12 to 12 nats.
STEPS_PER_NAT, MAX_NATS = 4, 12
VOTES = 2 * STEPS_PER_NAT * MAX_NATS + 1
# A step gets a rate of its own if that is three times the usual one, and raises the log-likelihood
# by six nats. Otherwise the changes of a break would be smeared over the steps around it.
_BREAK_FACTOR, _BREAK_NATS = 3, 6
_RATES = np.array([0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9])
_RATIOS = np.exp(np.arange(VOTES) / STEPS_PER_NAT - MAX_NATS)


def step_rates(votes: np.ndarray, usual: float) -> np.ndarray:
    """Return, for each snapshot, the rate of the step that leads to it."""
    likelihoods = _likelihoods(votes, np.append(_RATES, usual))
    own = _RATES[likelihoods[:, :-1].argmax(axis=1)]
    clear = likelihoods.max(axis=1) - likelihoods[:, -1] > _BREAK_NATS
    return np.where(clear & (own >= _BREAK_FACTOR * usual - 1e-9), own, usual)


def _likelihoods(votes: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return the log-likelihood of each rate, as snapshots × rates."""
    each = np.log1p(rates[:, None] * (_RATIOS - 1))
    return np.round((votes[:, None] * each).sum(axis=2), 6)
