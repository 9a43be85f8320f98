"""The noise that a vertex's share is expected to have, as the vertices like it show."""

from collections.abc import Iterator

import numpy as np

from eep_spark.temporal.change_detection import change_points
from eep_spark.temporal.change_detection.segment_statistics import NoisePrior

# The prior for a vertex's dispersion is worth between so many snapshots of its own.
MIN_PRIOR_FREEDOM, MAX_PRIOR_FREEDOM = 5.0, 100.0
# The autocorrelation is capped, because at 1 no change could be told from noise.
MAX_AUTOCORRELATION = 0.8
# A band's autocorrelation is shrunk towards the overall one, which counts as this many vertices.
PRIOR_VERTICES = 30
# The band of the highest degrees holds at least this many vertices.
MIN_LARGEST_BAND = 10
# Lasting ties vary less than sampled ones, but no prior is below this share of the sampling noise.
MIN_NOISE_RATIO = 0.25


def estimate_noise(summary: np.ndarray, mean_degrees: np.ndarray) -> NoisePrior:
    """Estimate a prior for each vertex's dispersion, from the vertices of about its degree.

    The method is that of Smyth, "Linear Models and Empirical Bayes Methods for Assessing
    Differential Expression in Microarray Experiments".
    """
    sampling = summary[change_points.SAMPLING_DISPERSION]
    own_freedom = np.maximum(summary[change_points.RESIDUAL_FREEDOM], 1)
    # A ratio of 1 is what sampling alone gives, and bursts raise it.
    ratios = summary[change_points.RESIDUAL_DISPERSION] / sampling
    typical_ratios, freedom = np.ones(len(ratios)), np.full(len(ratios), MIN_PRIOR_FREEDOM)
    own_contrasts, contrasts = summary[change_points.LAG_CONTRAST], np.empty(len(ratios))
    overall_contrast = own_contrasts.sum() / max(len(ratios), 1)
    for band in _degree_bands(mean_degrees):
        contrast_sum = own_contrasts[band].sum() + PRIOR_VERTICES * overall_contrast
        contrasts[band] = contrast_sum / (len(band) + PRIOR_VERTICES)
        # The cube root of a chi-squared variable is nearly normal (Wilson and Hilferty), with the
        # variance 2 / (9 × freedom). What exceeds this is the spread among the vertices.
        roots, noise = np.cbrt(ratios[band]), np.mean(2 / (9 * own_freedom[band]))
        typical = max(np.mean(roots) / (1 - noise), np.cbrt(MIN_NOISE_RATIO))
        typical_ratios[band] = typical**3
        if len(band) > 2:
            spread = np.var(roots / typical, ddof=1) - noise
            freedom[band] = 2 / 9 / max(spread, 2 / 9 / MAX_PRIOR_FREEDOM)
    # In a first-order autoregression the variogram at lag 2 is 1 + ρ times that at lag 1.
    contrasts = np.minimum(contrasts, 0.5)
    autocorrelation = np.clip(2 * contrasts / (1 - contrasts), 0, MAX_AUTOCORRELATION)
    return NoisePrior(
        dispersion=sampling * np.minimum(typical_ratios, 1),
        burstiness=np.maximum(typical_ratios - 1, 0) / summary[change_points.MEAN],
        freedom=np.maximum(freedom, MIN_PRIOR_FREEDOM),
        autocorrelation=autocorrelation,
    )


def _degree_bands(mean_degrees: np.ndarray) -> Iterator[np.ndarray]:
    """Group the vertices whose mean degrees lie between the same two powers of two."""
    bands = np.frexp(mean_degrees)[1]
    # The few largest vertices are one group, as each alone would be its own prior.
    bands = np.minimum(bands, np.sort(bands)[-MIN_LARGEST_BAND:][:1])
    for band in np.unique(bands):
        yield np.flatnonzero(bands == band)
