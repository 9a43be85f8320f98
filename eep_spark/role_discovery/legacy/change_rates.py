"""The rate at which vertices change role between snapshots, by maximum likelihood.

The data for each snapshot are a histogram, called `votes`. It holds one likelihood ratio for each
vertex that was also in an earlier snapshot: how much likelier the vertex's ties are if it drew a
role anew than if it kept its role.
"""

import numpy as np

# The histogram of log-likelihood ratios has four bins to a nat, from -12 to 12 nats.
STEPS_PER_NAT, MAX_NATS = 4, 12
# The number of bins in that histogram.
VOTES = 2 * STEPS_PER_NAT * MAX_NATS + 1
# A snapshot gets its own rate of role changes if that rate is at least three times the usual one,
# and raises the log-likelihood by more than six nats. Otherwise the role changes of a sudden
# reorganisation would be smeared over the snapshots around it.
_BREAK_FACTOR, _BREAK_NATS = 3, 6
_RATES = np.array([0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9])
_RATIOS = np.exp(np.arange(VOTES) / STEPS_PER_NAT - MAX_NATS)


def step_rates(votes: np.ndarray, usual: float) -> np.ndarray:
    """Return the probability that a vertex draws its role anew on entering each snapshot."""
    likelihoods = _likelihoods(votes, np.append(_RATES, usual))
    own = _RATES[likelihoods[:, :-1].argmax(axis=1)]
    clear = likelihoods.max(axis=1) - likelihoods[:, -1] > _BREAK_NATS
    return np.where(clear & (own >= _BREAK_FACTOR * usual - 1e-9), own, usual)


def _likelihoods(votes: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return the log-likelihood of each candidate rate of role changes, as snapshots × rates."""
    each = np.log1p(rates[:, None] * (_RATIOS - 1))
    return np.round((votes[:, None] * each).sum(axis=2), 6)
