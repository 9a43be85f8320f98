"""Running estimates for scoring surprises: the variance of residuals, and the scores' tail."""

import math

import numpy as np

# The surprise model multiplies its sums over earlier snapshots by this factor at each new snapshot,
# so that old snapshots weigh less.
DISCOUNT = 0.9

# Vertices are grouped by degree into this many bands, each twice as wide as the one before.
SIZE_BANDS = 20
# Estimates of dispersion are smoothed across the bands of degree, with a weight that falls tenfold
# for each band of distance. Vertices with and without earlier ties are never mixed.
_BAND_KERNEL = np.kron(
    np.eye(2), 0.1 ** np.abs(np.subtract.outer(np.arange(SIZE_BANDS), np.arange(SIZE_BANDS)))
)
# A residual (observed minus predicted) is capped at this many standard deviations when the model
# learns from it, so that one outlier does not inflate the variance and hide later outliers.
MAX_ERROR = 5.0

# The histogram of uncalibrated surprise scores has `SCORE_BINS` bins, which are equally wide in the
# score's square root.
SCORE_BINS, BINS_PER_ROOT = 80, 8
_BIN_EDGES = (np.arange(SCORE_BINS + 1) / BINS_PER_ROOT) ** 2
# As a prior, this many imaginary scores with an exponential distribution are added to the histogram
# of surprise scores.
PRIOR_SCORES = 100
# To extrapolate small p-values, an exponential distribution is fitted to the highest of the earlier
# surprise scores: the fraction `TAIL_SHARE` of them, or `MIN_TAIL_SCORES` if that is more.
TAIL_SHARE, MIN_TAIL_SCORES = 0.01, 200
# The fit of the exponential tail ignores this fraction of the tail's highest scores, because true
# anomalies lie there and would flatten it.
TRIMMED_TAIL = 1 / 8


def size_bands(sizes: np.ndarray, has_past: np.ndarray) -> np.ndarray:
    """Return each vertex's band, which is about the binary logarithm of its (expected) degree.

    Vertices without earlier observations, where `has_past` is false, get bands of their own.
    """
    # The degrees are multiplied by e so that no whole number lies on a limit between two bands,
    # where floating-point error would decide the band.
    bands = np.clip(np.frexp(sizes * math.e)[1], 0, SIZE_BANDS - 1)
    return np.where(has_past, bands, bands + SIZE_BANDS).astype(np.intp)


class DispersionEstimate:
    """The ratio of squared residuals to the model's variance, for each band of degree."""

    def __init__(self, stored: list[list[float]] | None = None) -> None:
        self.sums = np.zeros((2, 2 * SIZE_BANDS)) if stored is None else np.array(stored, float)
        if self.sums.shape != (2, 2 * SIZE_BANDS):
            raise ValueError("an estimate of dispersion has the wrong size")

    def to_json(self) -> list[list[float]]:
        return self.sums.tolist()

    def predict_and_learn(
        self, bands: np.ndarray, errors: np.ndarray, variances: np.ndarray
    ) -> np.ndarray:
        """Return each vertex's dispersion from earlier snapshots, then learn from this snapshot.

        `errors` holds the residuals (observed minus predicted), and `variances` the model's
        variance of each.

        If no earlier snapshot gives an estimate, it is made from this snapshot's residuals.
        """
        squares, counts = errors**2, np.bincount(bands, minlength=2 * SIZE_BANDS)
        claimed = np.maximum(np.bincount(bands, variances, 2 * SIZE_BANDS), 1e-300)
        ratios, weights = self.sums @ _BAND_KERNEL
        if not (is_known := weights > 0)[counts > 0].all():
            own_ratios = counts * np.bincount(bands, squares, 2 * SIZE_BANDS) / claimed
            ratios = np.where(is_known, ratios, own_ratios @ _BAND_KERNEL)
            weights = np.where(is_known, weights, counts @ _BAND_KERNEL)
        dispersions = (ratios / np.maximum(weights, 1e-300)).take(bands)
        squares = np.minimum(squares, MAX_ERROR**2 * np.maximum(dispersions * variances, 1))
        observed = np.bincount(bands, squares, 2 * SIZE_BANDS)
        self.sums = DISCOUNT * self.sums + np.array([counts * observed / claimed, counts])
        return dispersions


class TailCalibration:
    """The histogram of earlier uncalibrated scores, which turns a new score into a p-value.

    Uncalibrated (raw) scores are roughly minus the natural logarithm of a p-value. The calibrated
    p-value is the fraction of earlier scores that were at least as high. For scores so high that
    few earlier ones reach them, it comes from a fitted exponential tail.
    """

    def __init__(self, stored: list[float] | None = None) -> None:
        self.counts = np.zeros(SCORE_BINS) if stored is None else np.array(stored, float)
        if self.counts.shape != (SCORE_BINS,):
            raise ValueError("a histogram of scores has the wrong size")

    def to_json(self) -> list[float]:
        return self.counts.tolist()

    def calibrate_and_learn(self, raw: np.ndarray) -> np.ndarray:
        """Return -ln(p-value) for each raw score, and then add the scores to the histogram.

        While the histogram is empty, the scores are calibrated against their own distribution.
        """
        bins = np.minimum(np.sqrt(raw) * BINS_PER_ROOT, SCORE_BINS - 1).astype(np.intp)
        counts = np.bincount(bins, minlength=SCORE_BINS)
        at_edges = _calibrated_edges(self.counts if self.counts.any() else counts)
        slopes = np.diff(at_edges) / np.diff(_BIN_EDGES)
        self.counts = DISCOUNT * self.counts + counts
        return (at_edges[:-1] - slopes * _BIN_EDGES[:-1]).take(bins) + slopes.take(bins) * raw


def _calibrated_edges(counts: np.ndarray) -> np.ndarray:
    """Return -ln(p-value) at each bin edge, given the number of raw scores in each bin."""
    above = np.append(np.cumsum(counts[::-1])[::-1], 0) + PRIOR_SCORES * np.exp(-_BIN_EDGES)
    empirical = -np.log(above / above[0])
    tail_start = -math.log(min(max(MIN_TAIL_SCORES / above[0], TAIL_SHARE), 0.25))
    tail_end = tail_start - math.log(TRIMMED_TAIL)
    low, high = np.interp([tail_start, tail_end], empirical, _BIN_EDGES)
    # The slope of the fitted tail is capped at 1 with few scores, and at up to 1.5 with many.
    # Without the cap, the first change in a constant network would get an unbounded score.
    tail_scores = above[0] * TAIL_SHARE
    max_slope = 1 + tail_scores / (tail_scores + MIN_TAIL_SCORES) / 2
    slope = min((tail_end - tail_start) / max(high - low, 1e-9), max_slope)
    return np.where(high >= _BIN_EDGES, empirical, tail_end + slope * (_BIN_EDGES - high))
