"""The tests for lasting changes in all vertices' shares, with false discoveries controlled."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.change_detection import change_points
from eep_spark.temporal.change_detection.change_points import AmountSeries, NoisePrior
from eep_spark.temporal.change_detection.snapshot_activity import SnapshotActivity

FALSE_DISCOVERY_RATE = 0.05
# A change needs two snapshots on each side to be called lasting.
MIN_SNAPSHOTS = 4
# A vertex with fewer ties in the whole series can pass no test, so it is not counted as tested.
MIN_TIES = 6
# The prior for a vertex's dispersion is worth between so many snapshots of its own.
MIN_PRIOR_FREEDOM, MAX_PRIOR_FREEDOM = 5.0, 100.0
MAX_AUTOCORRELATION = 0.8


class Cuts(NamedTuple):
    """Changes in vertices' shares. Each lies just before the snapshot `cut`."""

    vertex: np.ndarray
    layer: np.ndarray
    is_weight: np.ndarray  # whether the share is of the weight, and not of the ties
    since: np.ndarray  # the first snapshot of the segment before
    cut: np.ndarray
    through: np.ndarray  # the last snapshot of the segment after
    share_before: np.ndarray
    share_after: np.ndarray
    evidence: np.ndarray  # minus the natural logarithm of the p-value


NO_CUTS = Cuts(*(np.empty(0, kind) for kind in [int, int, bool, int, int, int] + [float] * 3))


class LayerTest:
    """The test of one layer's shares of the ties, or of its shares of the weight."""

    def __init__(
        self, activities: Sequence[SnapshotActivity], vertices: int, layer: int, is_weight: bool
    ) -> None:
        self.layer, self.is_weight = layer, is_weight
        # A snapshot in which the layer is empty gives nobody a share.
        self.snapshots = np.flatnonzero([_amounts(a, layer, is_weight).any() for a in activities])
        self.vertices = self.chosen = np.empty(0, np.int64)
        if len(self.snapshots) < MIN_SNAPSHOTS:
            return
        used = [activities[snapshot] for snapshot in self.snapshots]
        self.vertices, ties, self.series = _amount_series(used, vertices, layer, is_weight)
        self.sums = change_points.running_sums(self.series.totals)
        summary = np.empty((5, len(self.vertices)))
        change_points.summarise_series(self.series, self.sums, summary)
        self.prior = _noise_prior(summary, ties / len(used))
        own = summary[change_points.RESIDUAL_DISPERSION]
        self.smallest_dispersion = np.clip(own, self.prior.dispersion / 4, self.prior.dispersion)
        least = change_points.MIN_PROPOSED_DEVIANCE * self.smallest_dispersion
        self.chosen = np.flatnonzero(summary[change_points.BEST_DEVIANCE] > least)

    def cuts(self, min_evidence: float) -> Cuts:
        """Return the cuts with this much evidence. A later call may only ask for more."""
        if not len(self.chosen):
            return NO_CUTS
        found = np.empty((change_points.MAX_CUTS * len(self.chosen), 7))
        arguments = self.chosen, self.smallest_dispersion, self.prior, min_evidence
        found = found[: change_points.find_cuts(self.series, *arguments, self.sums, found)]
        vertex, since, cut, until = found[:, : change_points.SHARE_BEFORE].T.astype(np.int64)
        self.chosen = np.unique(vertex)
        return Cuts(
            self.vertices[vertex],
            np.full(len(found), self.layer),
            np.full(len(found), self.is_weight),
            *(self.snapshots[places] for places in (since, cut, until - 1)),
            *found[:, change_points.SHARE_BEFORE :].T,
        )


def significant_cuts(activities: Sequence[SnapshotActivity], vertices: int) -> Cuts:
    """Return the changes that pass the Benjamini–Hochberg procedure over all layers."""
    if len(activities) < MIN_SNAPSHOTS:
        return NO_CUTS
    tests = [
        LayerTest(activities, vertices, layer, is_weight)
        for layer in range(len(activities[0].degrees))
        for is_weight in ((False,) if activities[0].strengths is None else (False, True))
    ]
    tested = sum(len(test.vertices) for test in tests)
    min_evidence = -math.log(FALSE_DISCOVERY_RATE)
    while True:
        parts = [test.cuts(min_evidence) for test in tests]
        cuts = Cuts(*map(np.concatenate, zip(*parts, strict=True)))
        if not len(cuts.cut):
            return cuts
        # Removing a cut joins two segments, and so changes the tests of its neighbours. The
        # search is repeated with the stricter threshold, until every cut that is left passes.
        needed = _benjamini_hochberg(cuts.evidence, max(tested, len(cuts.cut)))
        if cuts.evidence.min() >= needed:
            return cuts
        min_evidence = needed


def _benjamini_hochberg(evidence: np.ndarray, tested: int) -> float:
    """Return the evidence that a discovery needs, given that of the best of all the tests."""
    needed = np.log(tested / FALSE_DISCOVERY_RATE / np.arange(1, len(evidence) + 1))
    passing = np.flatnonzero(np.sort(evidence)[::-1] >= needed)
    return float(needed[passing[-1] if len(passing) else 0])


def _amounts(activity: SnapshotActivity, layer: int, is_weight: bool) -> np.ndarray:
    table = activity.strengths if is_weight and activity.strengths is not None else activity.degrees
    return table[layer]


def _amount_series(
    activities: Sequence[SnapshotActivity], vertices: int, layer: int, is_weight: bool
) -> tuple[np.ndarray, np.ndarray, AmountSeries]:
    """Return the vertices that are tested, the number of ties of each, and their amounts."""
    ties, entries = np.zeros((2, vertices), np.int64)
    for activity in activities:
        ties[activity.vertices] += activity.degrees[layer]
        entries[activity.vertices] += _amounts(activity, layer, is_weight) > 0
    is_tested = (ties >= MIN_TIES) & (entries > 0)
    tested, next_entry = np.flatnonzero(is_tested), np.zeros(vertices, np.int64)
    offsets = np.append(0, np.cumsum(entries[tested]))
    next_entry[tested] = offsets[:-1]
    snapshots, (amounts, concentration) = (
        np.empty(offsets[-1], np.int32),
        np.empty((2, offsets[-1])),
    )
    totals = np.array([max(activity.degrees[layer].sum(), 1) for activity in activities], float)
    for snapshot, activity in enumerate(activities):
        own = _amounts(activity, layer, is_weight)
        rows = np.flatnonzero(is_tested[activity.vertices] & (own > 0))
        members = activity.vertices[rows]
        places = next_entry[members]
        next_entry[members] = places + 1
        snapshots[places] = snapshot
        if is_weight and activity.concentration is not None:
            # Weight is counted in the snapshot's mean ties, so that its unit does not matter.
            amounts[places] = own[rows] / math.fsum(own) * totals[snapshot]
            concentration[places] = activity.concentration[layer, rows]
        else:
            amounts[places], concentration[places] = own[rows], 1 / own[rows]
    # A longer series has longer bursts, so a change must last longer in it.
    min_length = max(2, math.ceil(math.sqrt(len(activities)) / 2))
    series = AmountSeries(offsets, snapshots, amounts, concentration, totals, min_length)
    return tested, ties[tested], series


def _noise_prior(summary: np.ndarray, mean_degrees: np.ndarray) -> NoisePrior:
    """Estimate a prior for each vertex's dispersion, from the vertices of about its degree.

    The method is that of Smyth, "Linear Models and Empirical Bayes Methods for Assessing
    Differential Expression in Microarray Experiments". No prior is below the sampling noise.
    """
    sampling = summary[change_points.SAMPLING_DISPERSION]
    own_freedom = np.maximum(summary[change_points.RESIDUAL_FREEDOM], 1)
    # A ratio of 1 is what sampling alone gives, and bursts raise it.
    ratios = summary[change_points.RESIDUAL_DISPERSION] / sampling
    dispersion, freedom = sampling.copy(), np.full(len(sampling), MIN_PRIOR_FREEDOM)
    for band in _degree_bands(mean_degrees):
        weights, mean = own_freedom[band], np.average(ratios[band], weights=own_freedom[band])
        dispersion[band] *= max(mean, 1)
        if mean > 0 and len(band) > 2:
            # The cube root of a chi-squared variable is nearly normal (Wilson and Hilferty), with
            # the variance 2 / (9 × freedom). What exceeds this is the spread among the vertices.
            roots = np.cbrt(ratios[band] / mean)
            spread = np.var(roots, ddof=1) - np.mean(2 / (9 * weights))
            freedom[band] = 2 / 9 / max(spread, 2 / 9 / MAX_PRIOR_FREEDOM)
    # In a first-order autoregression the variogram at lag 2 is 1 + ρ times that at lag 1.
    contrasts = summary[change_points.LAG_CONTRAST]
    contrast = min(float(np.mean(contrasts)), 0.5) if len(contrasts) else 0.0
    autocorrelation = min(max(2 * contrast / (1 - contrast), 0.0), MAX_AUTOCORRELATION)
    return NoisePrior(dispersion, np.maximum(freedom, MIN_PRIOR_FREEDOM), autocorrelation)


def _degree_bands(mean_degrees: np.ndarray) -> Iterator[np.ndarray]:
    """Group the vertices whose mean degrees lie between the same two powers of two."""
    bands = np.frexp(mean_degrees)[1]
    for band in np.unique(bands):
        yield np.flatnonzero(bands == band)
