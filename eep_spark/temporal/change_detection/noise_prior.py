"""A prior for the variance of each vertex's degree or strength, from vertices of similar degree."""

from collections.abc import Iterator

import numpy as np

from eep_spark.temporal.change_detection import change_points
from eep_spark.temporal.change_detection.segment_statistics import NoisePrior

# These bound the degrees of freedom of the prior for a vertex's dispersion. Each degree of freedom
# weighs as much as one snapshot of the vertex's own data.
MIN_PRIOR_FREEDOM, MAX_PRIOR_FREEDOM = 5.0, 100.0
# The autocorrelation between consecutive snapshots is capped here, because near 1 the variance of a
# mean grows without bound, and no shift could be significant.
MAX_AUTOCORRELATION = 0.8
# The autocorrelation of a group of vertices of similar degree is shrunk towards that of all
# vertices, which is given the weight of this many vertices.
PRIOR_VERTICES = 30
# Vertices are grouped into bands by degree. The highest bands are merged until they hold at least
# this many vertices.
MIN_LARGEST_BAND = 10
# The prior dispersion (variance / mean) is at least this fraction of what drawing each snapshot's
# ties independently would give. The fraction is below 1, because ties that persist make degrees and
# strengths vary less.
MIN_NOISE_RATIO = 0.25


def estimate_noise(summary: np.ndarray, mean_degrees: np.ndarray) -> NoisePrior:
    """Estimate a prior for how much each vertex's share of the ties varies between snapshots.

    The prior comes from the vertices of about the same degree, by the method of Smyth, "Linear
    Models and Empirical Bayes Methods for Assessing Differential Expression in Microarray
    Experiments".
    """
    sampling = summary[change_points.SAMPLING_DISPERSION]
    own_freedom = np.maximum(summary[change_points.RESIDUAL_FREEDOM], 1)
    # The ratio of observed to sampling dispersion is 1 if ties fall into snapshots at random, and
    # higher for a bursty vertex.
    ratios = summary[change_points.RESIDUAL_DISPERSION] / sampling
    typical_ratios, freedom = np.ones(len(ratios)), np.full(len(ratios), MIN_PRIOR_FREEDOM)
    own_contrasts, contrasts = summary[change_points.LAG_CONTRAST], np.empty(len(ratios))
    overall_contrast = own_contrasts.sum() / max(len(ratios), 1)
    for band in _degree_bands(mean_degrees):
        contrast_sum = own_contrasts[band].sum() + PRIOR_VERTICES * overall_contrast
        contrasts[band] = contrast_sum / (len(band) + PRIOR_VERTICES)
        # The cube root of a chi-squared variable is nearly normal (Wilson and Hilferty), with the
        # variance 2 / (9 × freedom). Any variance of the cube roots beyond that is attributed to
        # true differences in dispersion among the vertices.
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
    # The bands of the highest degrees are merged, because a band of one vertex would make that
    # vertex its own prior.
    bands = np.minimum(bands, np.sort(bands)[-MIN_LARGEST_BAND:][:1])
    for band in np.unique(bands):
        yield np.flatnonzero(bands == band)
