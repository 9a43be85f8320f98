"""Running estimates from earlier snapshots: the noise of a prediction, and the tail of a score."""

import math

import numpy as np

# Each snapshot counts this much less than the one after it, in all running estimates.
DISCOUNT = 0.9

SIZE_BANDS = 20
# The vertices of a band also inform the other bands, ten times less for each band in between.
_BAND_KERNEL = np.kron(
    np.eye(2), 0.1 ** np.abs(np.subtract.outer(np.arange(SIZE_BANDS), np.arange(SIZE_BANDS)))
)
# An error counts as at most this many standard deviations, so that outliers do not hide others.
MAX_ERROR = 5.0

# The histogram of scores has this many bins, which are equally wide in the score's square root.
SCORE_BINS, BINS_PER_ROOT = 80, 8
_BIN_EDGES = (np.arange(SCORE_BINS + 1) / BINS_PER_ROOT) ** 2
# The histogram starts with this many scores that follow the model exactly.
PRIOR_SCORES = 100
# The tail is fitted to the highest hundredth of the scores, or to this many if that is more.
TAIL_SHARE, MIN_TAIL_SCORES = 0.01, 200
# The fit leaves out this share of the tail, at its top, because real surprises lie there.
TRIMMED_TAIL = 1 / 8


def size_bands(sizes: np.ndarray, has_past: np.ndarray) -> np.ndarray:
    """Group vertices by the power of two of their size. Those without a past are kept apart."""
    # The factor e keeps whole numbers away from the bands' limits, where rounding would decide.
    bands = np.clip(np.frexp(sizes * math.e)[1], 0, SIZE_BANDS - 1)
    return np.where(has_past, bands, bands + SIZE_BANDS).astype(np.intp)


class DispersionEstimate:
    """The ratio of squared errors to the variance that a model claims, for each band of size."""

    def __init__(self, stored: list[list[float]] | None = None) -> None:
        self.sums = np.zeros((2, 2 * SIZE_BANDS)) if stored is None else np.array(stored, float)
        if self.sums.shape != (2, 2 * SIZE_BANDS):
            raise ValueError("an estimate of dispersion has the wrong size")

    def to_json(self) -> list[list[float]]:
        return self.sums.tolist()

    def predict_and_learn(
        self, bands: np.ndarray, errors: np.ndarray, variances: np.ndarray
    ) -> np.ndarray:
        """Return each vertex's dispersion as earlier snapshots show it, and then add this one.

        Where there is no earlier snapshot to go by, this one stands in.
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
    """The distribution of a raw score in earlier snapshots, which turns it into a p-value.

    Raw scores are roughly minus the natural logarithm of a p-value. Where earlier scores are
    plenty, their own share is used. Beyond them, an exponential tail is fitted.
    """

    def __init__(self, stored: list[float] | None = None) -> None:
        self.counts = np.zeros(SCORE_BINS) if stored is None else np.array(stored, float)
        if self.counts.shape != (SCORE_BINS,):
            raise ValueError("a histogram of scores has the wrong size")

    def to_json(self) -> list[float]:
        return self.counts.tolist()

    def calibrate_and_learn(self, raw: np.ndarray) -> np.ndarray:
        """Return minus the natural logarithm of each p-value, and then add these scores.

        Where there is no earlier snapshot to go by, this one stands in.
        """
        bins = np.minimum(np.sqrt(raw) * BINS_PER_ROOT, SCORE_BINS - 1).astype(np.intp)
        counts = np.bincount(bins, minlength=SCORE_BINS)
        at_edges = _calibrated_edges(self.counts if self.counts.any() else counts)
        slopes = np.diff(at_edges) / np.diff(_BIN_EDGES)
        self.counts = DISCOUNT * self.counts + counts
        return (at_edges[:-1] - slopes * _BIN_EDGES[:-1]).take(bins) + slopes.take(bins) * raw


def _calibrated_edges(counts: np.ndarray) -> np.ndarray:
    """Return the calibrated score at each edge of a histogram's bins."""
    above = np.append(np.cumsum(counts[::-1])[::-1], 0) + PRIOR_SCORES * np.exp(-_BIN_EDGES)
    empirical = -np.log(above / above[0])
    tail_start = -math.log(min(max(MIN_TAIL_SCORES / above[0], TAIL_SHARE), 0.25))
    tail_end = tail_start - math.log(TRIMMED_TAIL)
    low, high = np.interp([tail_start, tail_end], empirical, _BIN_EDGES)
    # A tail that looks lighter than the model's is trusted only as far as there are scores in it,
    # and never fully: the first change in a network that has not changed is not impossible.
    tail_scores = above[0] * TAIL_SHARE
    max_slope = 1 + tail_scores / (tail_scores + MIN_TAIL_SCORES) / 2
    slope = min((tail_end - tail_start) / max(high - low, 1e-9), max_slope)
    return np.where(high >= _BIN_EDGES, empirical, tail_end + slope * (_BIN_EDGES - high))
