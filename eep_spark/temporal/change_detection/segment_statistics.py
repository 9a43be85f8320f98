"""The test for a change in a vertex's share of a layer's ties or weight.

A vertex's *amount* is its degree or its strength, and its *share* is that amount divided by the
total over all vertices. The model is quasi negative binomial.

In snapshot t a vertex's amount has the mean ``share × total[t]``, and the variance
``dispersion × (mean + burstiness × mean²)``. A *cut* at t lies between the snapshots t - 1 and t,
and the cuts divide the series into *segments* of constant share. In the arguments, a cut parts the
segment from `since` up to `cut` from the one that runs on up to `until`, which it excludes.
"""

import math
from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import step

# A vertex's share of one layer's ties or weight may have at most this many change points (cuts).
MAX_CUTS = 6
# The null hypothesis lets a vertex's share of the ties or weight differ by up to this factor across
# a change point. So a hub's slight drift is not reported, nor is the small change in all other
# vertices' shares that one large vertex's change causes.
MAX_NULL_RATIO = 1.1
# Shrinking towards the prior may lower a vertex's observed dispersion by at most this factor.
MAX_MODERATION = 2.0


class AmountSeries(NamedTuple):
    """Each vertex's amount (its degree or strength) in each snapshot, as compressed sparse rows."""

    # Vertex v has the entries from ``offsets[v]`` up to ``offsets[v + 1]`` in the next three
    # arrays: one for each snapshot in which its degree or strength is above 0.
    offsets: np.ndarray
    snapshots: np.ndarray
    amounts: np.ndarray
    # The concentration is the Herfindahl index of the vertex's tie weights in the snapshot: the sum
    # of their squares over the square of their sum. It is 1 / degree where weights are not used.
    concentration: np.ndarray
    # `totals` holds the sum of all vertices' degrees in each snapshot. Strengths are rescaled to
    # have the same sum.
    totals: np.ndarray
    # Two change points must be at least this many snapshots apart, and as far from either end.
    min_length: int
    # The null hypothesis also lets a vertex's share of the ties differ across a change point by the
    # ratio of the mean `totals` on the two sides, raised to this power. Degrees grow more slowly
    # than the total where a vertex repeats its ties to a few partners.
    saturation: float


class NoisePrior(NamedTuple):
    """The prior for each vertex's variance, which is estimated from vertices of similar degree."""

    # A degree or strength with the mean m has the variance dispersion × (m + burstiness × m²).
    dispersion: np.ndarray
    burstiness: np.ndarray
    # These are the prior's degrees of freedom, which weigh it against the vertex's own snapshots.
    freedom: np.ndarray
    # This is the correlation of a vertex's residuals in consecutive snapshots.
    autocorrelation: np.ndarray


class RunningSums(NamedTuple):
    """Scratch space for one vertex. Element t of each prefix sum covers the snapshots before t."""

    # `amounts` holds the vertex's degree or strength in every snapshot, with 0 where it has no tie.
    amounts: np.ndarray
    amount_sums: np.ndarray
    # `total_sums` adds up the snapshots' total degree over all vertices.
    total_sums: np.ndarray
    # `square_sums` adds up the square of the vertex's degree or strength, divided by the snapshot's
    # total over all vertices.
    square_sums: np.ndarray
    # These are the bounds of the vertex's segments: 0, then its change points in ascending order,
    # and then the number of snapshots.
    cuts: np.ndarray


def running_sums(totals: np.ndarray) -> RunningSums:
    amounts, amount_sums, square_sums = np.zeros((3, len(totals) + 1))
    total_sums = np.append(0.0, np.cumsum(totals))
    return RunningSums(amounts, amount_sums, total_sums, square_sums, np.zeros(MAX_CUTS + 2, int))


@step
def load_vertex(series: AmountSeries, vertex: int, sums: RunningSums) -> float:
    """Compute a vertex's running sums, and return the dispersion that sampling alone gives.

    That is the dispersion of a compound Poisson variable, whose ties fall into snapshots at
    random. It is 1 for counts of ties.
    """
    for snapshot in range(len(series.totals)):
        sums.amounts[snapshot] = 0.0
    squared_ties = 0.0
    for entry in range(series.offsets[vertex], series.offsets[vertex + 1]):
        sums.amounts[series.snapshots[entry]] = series.amounts[entry]
        squared_ties += series.amounts[entry] ** 2 * series.concentration[entry]
    for snapshot in range(len(series.totals)):
        amount = sums.amounts[snapshot]
        sums.amount_sums[snapshot + 1] = sums.amount_sums[snapshot] + amount
        square = amount * amount / series.totals[snapshot]
        sums.square_sums[snapshot + 1] = sums.square_sums[snapshot] + square
    return squared_ties / sums.amount_sums[len(series.totals)]


@step
def poisson_deviance(first: float, first_total: float, second: float, second_total: float) -> float:
    """Return twice the log-likelihood ratio of two Poisson rates against a common one."""
    rate, half = (first + second) / (first_total + second_total), 0.0
    if first > 0:
        half += first * math.log(first / (rate * first_total))
    if second > 0:
        half += second * math.log(second / (rate * second_total))
    return 2 * half


@step
def segment_share(sums: RunningSums, since: int, until: int) -> float:
    amount = sums.amount_sums[until] - sums.amount_sums[since]
    return amount / (sums.total_sums[until] - sums.total_sums[since])


@step
def residual_dispersion(
    sums: RunningSums, since: int, cut: int, until: int, burstiness: float
) -> tuple[float, float]:
    """Return the dispersion within two segments, and its degrees of freedom (Satterthwaite's).

    A segment in which the vertex has a small share of the ties or weight gets less weight in the
    estimate, because zeros say nothing about the noise.
    """
    observed = expected = squared_weights = 0.0
    for first, last in (since, cut), (cut, until):
        amount, share = (
            sums.amount_sums[last] - sums.amount_sums[first],
            segment_share(sums, first, last),
        )
        squares = sums.square_sums[last] - sums.square_sums[first] - share * amount
        inflation = 1 + burstiness * amount / (last - first)
        observed += squares / inflation**2
        expected += share / inflation * (last - first - 1)
        squared_weights += (share / inflation) ** 2 * (last - first - 1)
    if expected <= 0:
        return 0.0, 0.0
    return max(observed, 0.0) / expected, expected**2 / squared_weights


@step
def variogram(series: AmountSeries, sums: RunningSums, lag: int) -> float:
    """Return the mean squared difference between a vertex's shares `lag` snapshots apart.

    The shares are of the layer's ties or weight. Each difference is scaled so that its sampling
    variance does not depend on the two snapshots' totals.
    """
    total = 0.0
    for later in range(lag, len(series.totals)):
        first_total, second_total = series.totals[later - lag], series.totals[later]
        difference = sums.amounts[later] * first_total - sums.amounts[later - lag] * second_total
        total += difference**2 / (first_total * second_total * (first_total + second_total))
    return total / (len(series.totals) - lag)


@step
def cut_evidence(
    series: AmountSeries,
    sums: RunningSums,
    prior: NoisePrior,
    vertex: int,
    since: int,
    cut: int,
    until: int,
) -> float:
    """Return the evidence for a change point: z² / 2, for the z-score of a moderated F test."""
    burstiness = prior.burstiness[vertex]
    own_dispersion, own_freedom = residual_dispersion(sums, since, cut, until, burstiness)
    freedom = prior.freedom[vertex] + own_freedom
    dispersion = prior.freedom[vertex] * prior.dispersion[vertex] + own_freedom * own_dispersion
    # The dispersion is shrunk towards the prior, but only so far. Otherwise the bursts of a vertex
    # that varies far more than others of its degree would be reported as shifts.
    dispersion = max(dispersion / freedom, own_dispersion / MAX_MODERATION)
    # The variance is multiplied by `inflation`, because the mean of autocorrelated snapshots varies
    # more. The formula is that of a first-order autoregression over the shorter segment.
    rho, shorter = prior.autocorrelation[vertex], min(cut - since, until - cut)
    inflation = (1 + rho) / (1 - rho) - 2 * rho * (1 - rho**shorter) / (shorter * (1 - rho) ** 2)
    ratio = _lasting_deviance(series, sums, since, cut, until, burstiness) / (
        dispersion * inflation
    )
    # Wallace's approximation turns the F ratio into the square of a normal deviate.
    return (freedom - 0.5) * math.log1p(ratio / freedom) / 2


@step
def _lasting_deviance(
    series: AmountSeries, sums: RunningSums, since: int, cut: int, until: int, burstiness: float
) -> float:
    """Return a change point's deviance, leaving out the snapshot that supports it most.

    So one burst, however large, is no evidence of a lasting change.
    """
    rose, least = segment_share(sums, cut, until) > segment_share(sums, since, cut), math.inf
    busier = (sums.total_sums[until] - sums.total_sums[cut]) / (until - cut)
    busier /= (sums.total_sums[cut] - sums.total_sums[since]) / (cut - since)
    allowed = MAX_NULL_RATIO * max(busier, 1 / busier) ** series.saturation
    allowed = allowed if rose else 1 / allowed
    for dropped in range(since, until):
        first = sums.amount_sums[cut] - sums.amount_sums[since]
        first_total = sums.total_sums[cut] - sums.total_sums[since]
        second = sums.amount_sums[until] - sums.amount_sums[cut]
        second_total = sums.total_sums[until] - sums.total_sums[cut]
        if dropped < cut:
            first, first_total = first - sums.amounts[dropped], first_total - series.totals[dropped]
        else:
            second -= sums.amounts[dropped]
            second_total -= series.totals[dropped]
        growth = second * first_total - first * second_total * allowed
        if (growth <= 0 and rose) or (growth >= 0 and not rose):
            return 0.0
        rate = (first + second) / (first_total + second_total * allowed)
        first_length = cut - since - (dropped < cut)
        second_length = until - since - 1 - first_length
        deviance = _segment_deviance(first, rate * first_total, burstiness / first_length)
        mean = rate * second_total * allowed
        least = min(least, deviance + _segment_deviance(second, mean, burstiness / second_length))
    return max(least, 0.0)


@step
def _segment_deviance(amount: float, mean: float, burstiness: float) -> float:
    """Return the negative binomial deviance of `amount`, or the Poisson one if burstiness is 0."""
    half = amount * math.log(amount / mean) if amount > 0 else 0.0
    if burstiness == 0:
        return 2 * (half - amount + mean)
    shape = 1 / burstiness
    return 2 * (half - (amount + shape) * math.log1p((amount - mean) / (mean + shape)))
