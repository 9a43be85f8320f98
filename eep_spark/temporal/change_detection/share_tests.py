"""The tests for lasting changes in each vertex's share of a layer's ties or weight.

The false discovery rate is controlled over all vertices and layers.
"""

import math
from collections.abc import Sequence
from itertools import product
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from eep_spark._utils.threads import parallel_map
from eep_spark.temporal.change_detection import change_points
from eep_spark.temporal.change_detection.noise_prior import estimate_noise
from eep_spark.temporal.change_detection.segment_statistics import (
    MAX_CUTS,
    AmountSeries,
    NoisePrior,
    running_sums,
)
from eep_spark.temporal.change_detection.snapshot_activity import SnapshotActivity

FALSE_DISCOVERY_RATE = 0.05
# Shifts are looked for only in series of at least this many snapshots, because a change point needs
# two on either side.
MIN_SNAPSHOTS = 4
# A vertex with fewer ties than this in the whole series can pass no test. It is skipped, and does
# not add to the number of tests in the correction for multiple testing.
MIN_TIES = 6
# In a snapshot with many edges, a vertex with few regular partners repeats its ties, and a repeat
# does not add to its degree. So its share of all ties may fall as their total rises, by up to about
# this power of the total. The null hypothesis allows for that.
DEGREE_SATURATION = 0.2
# A change point is never reported if its test statistic z² / 2 is below this, which means z = 2.
MIN_RAW_EVIDENCE = 2.0
# To calibrate p-values, the order of the snapshots is permuted `MAX_PERMUTATIONS` times, or fewer
# if vertices × snapshots × permutations reaches `PERMUTED_AMOUNTS` before.
MAX_PERMUTATIONS, PERMUTED_AMOUNTS = 20, 200_000
# The permutation test ignores this many of the highest test statistics of the permuted series,
# which are too sparse for a reliable p-value. In their range and beyond, p-values are extrapolated
# with a normal tail.
TAIL_RANK = 8
# The search for change points is split into tasks of about this many vertices × snapshots.
AMOUNTS_PER_TASK = 250_000


class Cuts(NamedTuple):
    """Change points in vertices' shares of a layer's ties or weight, one per array element.

    Each lies just before the snapshot `cut`.
    """

    vertex: np.ndarray
    layer: np.ndarray
    # `is_weight` is true where the change is in the vertex's share of the layer's total weight, and
    # false where it is in its share of the layer's ties.
    is_weight: np.ndarray
    # `share_before` is measured from the snapshot `since` up to the one before `cut`.
    since: np.ndarray
    cut: np.ndarray
    # `share_after` is measured from the snapshot `cut` up to and including `through`.
    through: np.ndarray
    share_before: np.ndarray
    share_after: np.ndarray
    evidence: np.ndarray  # The evidence is minus the natural logarithm of the p-value.


NO_CUTS = Cuts(*(np.empty(0, kind) for kind in [int, int, bool, int, int, int] + [float] * 3))


class LayerTest:
    """The change-point test of every vertex's share of one layer's ties, or of its weight."""

    def __init__(
        self, activities: Sequence[SnapshotActivity], vertices: int, layer: int, is_weight: bool
    ) -> None:
        self.layer, self.is_weight = layer, is_weight
        # Snapshots in which the layer has no tie are skipped, because each vertex's share would be
        # 0/0.
        self.snapshots = np.flatnonzero([_amounts(a, layer, is_weight).any() for a in activities])
        self.vertices = self.chosen = np.empty(0, np.int64)
        if len(self.snapshots) < MIN_SNAPSHOTS:
            return
        used = [activities[snapshot] for snapshot in self.snapshots.tolist()]
        self.vertices, ties, self.series = _amount_series(used, vertices, layer, is_weight)
        sums = running_sums(self.series.totals)
        summary = np.empty((5, len(self.vertices)))
        change_points.summarise_series(self.series, sums, summary)
        self.prior = estimate_noise(summary, ties / len(used))
        self.chosen = np.arange(len(self.vertices))
        self.raw_knots, self.calibrated_knots = self._calibration()

    def _calibration(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the knots of the piecewise linear map from the test statistic to -ln(p-value).

        The p-value is the fraction of the vertices that reach as high a statistic once the
        snapshots are permuted. Permuting keeps every vertex's bursts, and destroys its lasting
        changes.
        """
        series, tested = self.series, max(len(self.vertices), 1)
        length = len(series.totals)
        permutations = min(math.ceil(PERMUTED_AMOUNTS / (tested * length)), MAX_PERMUTATIONS)
        prior, random = (
            self.prior._replace(autocorrelation=np.zeros(len(self.vertices))),
            np.random.default_rng(0),
        )
        evidence = []
        for _ in range(permutations):
            order = _alternating_order(length, random)
            places = np.argsort(order).astype(np.int32).take(series.snapshots)
            permuted = series._replace(snapshots=places, totals=series.totals[order])
            evidence.append(
                self._find(permuted, prior, MIN_RAW_EVIDENCE)[:, change_points.EVIDENCE]
            )
        ascending = np.sort(np.concatenate(evidence)).round(6)
        raw = np.unique(np.append(MIN_RAW_EVIDENCE, ascending[:-TAIL_RANK]))
        as_high = len(ascending) - np.searchsorted(ascending, raw) + 1
        calibrated = np.log(tested * permutations / as_high)
        far = 1e9
        return np.append(raw, raw[-1] + far), np.append(calibrated, calibrated[-1] + far)

    def _find(self, series: AmountSeries, prior: NoisePrior, min_raw: float) -> np.ndarray:
        """Return a row for each change point of `self.chosen` whose statistic reaches `min_raw`.

        The columns are those that `change_points.find_cuts` fills.
        """

        def search(chosen: np.ndarray) -> np.ndarray:
            found = np.empty((MAX_CUTS * len(chosen), change_points.EVIDENCE + 1))
            sums = running_sums(series.totals)
            return found[
                : change_points.find_cuts(series, chosen, prior, min_raw, sums, found)
            ].copy()

        tasks = math.ceil(len(self.chosen) * len(series.totals) / AMOUNTS_PER_TASK)
        return np.concatenate(
            list(parallel_map(search, np.array_split(self.chosen, max(tasks, 1))))
        )

    def cuts(self, min_evidence: float) -> Cuts:
        """Return the change points whose -ln(p-value) is at least `min_evidence`.

        A later call must not lower `min_evidence`, because vertices without a change point are
        dropped from later searches.
        """
        if not len(self.chosen):
            return NO_CUTS
        min_raw = float(np.interp(min_evidence, self.calibrated_knots, self.raw_knots))
        found = self._find(self.series, self.prior, min_raw)
        evidence = np.interp(
            found[:, change_points.EVIDENCE], self.raw_knots, self.calibrated_knots
        )
        # Each -ln(p-value) is raised to at least `min_evidence`, because rounding in the two
        # interpolations may leave it just below.
        found[:, change_points.EVIDENCE] = np.maximum(evidence, min_evidence)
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
    measures = (False,) if activities[0].strengths is None else (False, True)
    subjects = product(range(len(activities[0].degrees)), measures)
    tests = list(parallel_map(lambda subject: LayerTest(activities, vertices, *subject), subjects))
    tested = sum(len(test.vertices) for test in tests)
    min_evidence = -math.log(FALSE_DISCOVERY_RATE)
    while True:
        parts = parallel_map(methodcaller("cuts", min_evidence), tests)
        cuts = Cuts(*map(np.concatenate, zip(*parts, strict=True)))
        if not len(cuts.cut):
            return cuts
        # Removing a change point joins two segments, and so changes the tests of the adjacent
        # change points. The search is repeated with the stricter threshold, until all that are left
        # pass.
        needed = _benjamini_hochberg(cuts.evidence, max(tested, len(cuts.cut)))
        if cuts.evidence.min() >= needed:
            return cuts
        min_evidence = needed


def _benjamini_hochberg(evidence: np.ndarray, tested: int) -> float:
    """Return the Benjamini–Hochberg threshold as -ln(p).

    `evidence` holds -ln(p) for the most significant of the tests, and `tested` is the number of
    all.
    """
    needed = np.log(tested / FALSE_DISCOVERY_RATE / np.arange(1, len(evidence) + 1))
    passing = np.flatnonzero(np.sort(evidence)[::-1] >= needed)
    return float(needed[passing[-1] if len(passing) else 0])


def _alternating_order(length: int, random: np.random.Generator) -> np.ndarray:
    """Return a random order of the snapshots that alternates between the series' two halves.

    Without a change point, any order is as likely as the true one. With a change point, a plain
    permutation of a short series would often keep the earlier and later snapshots apart by chance.
    """
    order, middle = np.empty(length, np.int64), (length + 1) // 2
    order[::2], order[1::2] = (
        random.permutation(middle),
        middle + random.permutation(length - middle),
    )
    return order


def _amounts(activity: SnapshotActivity, layer: int, is_weight: bool) -> np.ndarray:
    table = activity.strengths if is_weight and activity.strengths is not None else activity.degrees
    return table[layer]


def _amount_series(
    activities: Sequence[SnapshotActivity], vertices: int, layer: int, is_weight: bool
) -> tuple[np.ndarray, np.ndarray, AmountSeries]:
    """Return the vertices to test, each one's total ties, and its degree or strength over time."""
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
            # Weight is divided by the snapshot's mean weight of a tie, so its unit does not matter.
            amounts[places] = own[rows] / math.fsum(own) * totals[snapshot]
            concentration[places] = activity.concentration[layer, rows]
        else:
            amounts[places], concentration[places] = own[rows], 1 / own[rows]
    # The shortest stretch before or after a shift grows with the root of the series' length,
    # because a longer series also holds longer bursts by chance.
    min_length = max(2, math.ceil(math.sqrt(len(activities)) / 2))
    saturation = 0.0 if is_weight else DEGREE_SATURATION
    series = AmountSeries(
        offsets, snapshots, amounts, concentration, totals, min_length, saturation
    )
    return tested, ties[tested], series
