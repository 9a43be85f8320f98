"""The search for change points in each vertex's share of a layer's ties or weight.

Binary segmentation proposes change points (cuts), and backward elimination removes those that the F
test in `segment_statistics` does not support.
"""

import numpy as np

from eep_spark._utils.jit import bare_kernel, step
from eep_spark.temporal.change_detection.segment_statistics import (
    MAX_CUTS,
    AmountSeries,
    NoisePrior,
    RunningSums,
    cut_evidence,
    load_vertex,
    poisson_deviance,
    residual_dispersion,
    segment_share,
    variogram,
)

# Binary segmentation proposes a change point (a cut) only if its deviance is at least this many
# times the vertex's expected dispersion.
MIN_PROPOSED_DEVIANCE = 4.0

# These index the rows of `summary` in `summarise_series`. For each vertex they hold: its mean
# degree or strength; the dispersion (variance / mean) that sampling alone would give; the
# dispersion observed on both sides of its best change point, and the degrees of freedom of that
# estimate; and (v2 - v1) / (v2 + v1) for its variogram v at lags 1 and 2, which measures
# autocorrelation.
MEAN, SAMPLING_DISPERSION, RESIDUAL_DISPERSION, RESIDUAL_FREEDOM, LAG_CONTRAST = range(5)
# These index the columns of `found` in `find_cuts`. For each change point they hold: the vertex;
# the first snapshot of the segment before it; the first snapshot after it; the exclusive end of the
# segment after it; the vertex's share of the layer's ties or weight in each of the two segments;
# and the test statistic z² / 2.
VERTEX, SINCE, CUT, UNTIL, SHARE_BEFORE, SHARE_AFTER, EVIDENCE = range(7)


@bare_kernel
def summarise_series(series: AmountSeries, sums: RunningSums, summary: np.ndarray) -> None:
    """Write the mean and the noise statistics of each vertex's series to a column of `summary`."""
    length = len(series.totals)
    for vertex in range(len(series.offsets) - 1):
        summary[SAMPLING_DISPERSION, vertex] = load_vertex(series, vertex, sums)
        summary[MEAN, vertex] = sums.amount_sums[length] / length
        cut = _best_cut(sums, 0, length, series.min_length)[0]
        dispersion, freedom = residual_dispersion(sums, 0, cut, length, 0.0)
        summary[RESIDUAL_DISPERSION, vertex] = dispersion
        summary[RESIDUAL_FREEDOM, vertex] = freedom
        one = variogram(series, sums, 1)
        two = variogram(series, sums, 2)
        summary[LAG_CONTRAST, vertex] = (two - one) / (two + one) if two + one > 0 else 0.0


@bare_kernel
def find_cuts(
    series: AmountSeries,
    chosen: np.ndarray,
    prior: NoisePrior,
    min_evidence: float,
    sums: RunningSums,
    found: np.ndarray,
) -> int:
    """Write each change point of the chosen vertices to a row of `found`, and return how many.

    A vertex's weakest change point is removed until all that remain have a test statistic (z² / 2,
    for a normal deviate z) of at least `min_evidence`.
    """
    rows, cuts = 0, sums.cuts
    for vertex in chosen:
        load_vertex(series, vertex, sums)
        mean = sums.amount_sums[len(series.totals)] / len(series.totals)
        noise = prior.dispersion[vertex] * (1 + prior.burstiness[vertex] * mean)
        count = _propose_cuts(series, sums, MIN_PROPOSED_DEVIANCE * noise)
        while count:
            weakest = 0
            for place in range(count):
                since, cut, until = cuts[place], cuts[place + 1], cuts[place + 2]
                row = rows + place
                found[row, VERTEX], found[row, SINCE] = vertex, since
                found[row, CUT], found[row, UNTIL] = cut, until
                found[row, SHARE_BEFORE] = segment_share(sums, since, cut)
                found[row, SHARE_AFTER] = segment_share(sums, cut, until)
                found[row, EVIDENCE] = cut_evidence(series, sums, prior, vertex, since, cut, until)
                if found[row, EVIDENCE] < found[rows + weakest, EVIDENCE]:
                    weakest = place
            if found[rows + weakest, EVIDENCE] >= min_evidence:
                break
            for place in range(weakest + 1, count + 1):
                cuts[place] = cuts[place + 1]
            count -= 1
            _move_cuts(series, sums, count)
        rows += count
    return rows


@step
def _propose_cuts(series: AmountSeries, sums: RunningSums, min_deviance: float) -> int:
    """Store the change points of binary segmentation in ``sums.cuts``, and return how many."""
    cuts, count = sums.cuts, 0
    cuts[0], cuts[1] = 0, len(series.totals)
    while count < MAX_CUTS:
        best_segment, best_cut, best_deviance = -1, 0, min_deviance
        for segment in range(count + 1):
            cut, deviance = _best_cut(sums, cuts[segment], cuts[segment + 1], series.min_length)
            if deviance > best_deviance:
                best_segment, best_cut, best_deviance = segment, cut, deviance
        if best_segment < 0:
            break
        for place in range(count + 1, best_segment, -1):
            cuts[place + 1] = cuts[place]
        cuts[best_segment + 1] = best_cut
        count += 1
    _move_cuts(series, sums, count)
    return count


@step
def _move_cuts(series: AmountSeries, sums: RunningSums, count: int) -> None:
    """Move each change point to the best snapshot between the two adjacent change points."""
    cuts = sums.cuts
    for place in range(1, count + 1):
        cuts[place] = _best_cut(sums, cuts[place - 1], cuts[place + 1], series.min_length)[0]


@step
def _best_cut(sums: RunningSums, since: int, until: int, min_length: int) -> tuple[int, float]:
    """Return the best change point between two snapshots, and its Poisson deviance."""
    best_cut, best_deviance = since + min_length, 0.0
    for cut in range(since + min_length, until - min_length + 1):
        deviance = poisson_deviance(
            sums.amount_sums[cut] - sums.amount_sums[since],
            sums.total_sums[cut] - sums.total_sums[since],
            sums.amount_sums[until] - sums.amount_sums[cut],
            sums.total_sums[until] - sums.total_sums[cut],
        )
        if deviance > best_deviance:
            best_cut, best_deviance = cut, deviance
    return best_cut, best_deviance
