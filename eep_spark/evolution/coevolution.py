"""Co-evolution: whether the centralities of vertices that share a position change alike.

For two such vertices a and b, with centralities a_t and b_t at time t, the paper takes |(a_t − b_t)
− (a_t' − b_t')|, which is |change of a − change of b|. Once each cell's changes are sorted, one
sweep counts the pairs whose changes differ by at most a given bound, without listing them.
"""

import numpy as np

from eep_spark._utils.jit import bare_kernel

# Two changes in centrality that are this close are treated as equal, because sums of fractions can
# differ in their last bits.
TOLERANCE = 1e-9
# For strength (weighted degree), the first positive bound of the co-evolution histogram lies this
# many powers of ten below the range of the vertices' changes in strength.
_STRENGTH_DECADES = 3


def bin_bounds(centrality: str, changes: np.ndarray) -> np.ndarray:
    """Return the upper bounds of the bins for how much two vertices' changes in centrality differ.

    They are 0, then 1, 2, 5, 10, 20 and so on, until they cover the largest difference. Shapley
    values and strengths may start at another power of ten.

    The bounds depend on no partition, so the histograms of all partitions can be compared.
    """
    first = -2 if centrality == "shapley" else 0
    is_strength = centrality.partition(":")[0].endswith("strength")
    # Weights may be in any unit, so the bins for strength (weighted degree) are scaled to the range
    # of the changes in strength.
    if is_strength and np.ptp(changes) > TOLERANCE:
        first = max(int(np.log10(np.ptp(changes)) // 1) - _STRENGTH_DECADES, -8)
    decades = range(first, 20)
    bounds = np.array([0.0] + [float(f"{lead}e{power}") for power in decades for lead in (1, 2, 5)])
    return bounds[: np.searchsorted(bounds + TOLERANCE, np.ptp(changes)) + 1]


def count_pairs(cells: np.ndarray, changes: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Count the pairs of vertices in one cell, binned by how their changes in centrality differ.

    The vertices must be sorted by cell, and within each cell by change.
    """
    within = np.zeros(len(bounds), np.int64)
    _count_pairs_within(cells.astype(np.int64), changes.astype(float), bounds + TOLERANCE, within)
    return np.diff(within, prepend=0)


@bare_kernel
def _count_pairs_within(
    cells: np.ndarray, changes: np.ndarray, bounds: np.ndarray, pairs: np.ndarray
) -> None:
    """Count into `pairs`, for each bound, the pairs of vertices that share a cell and whose changes
    in centrality differ by at most that bound.
    """
    for place in range(len(bounds)):
        low = count = 0
        for high in range(len(cells)):
            while cells[low] != cells[high] or changes[high] - changes[low] > bounds[place]:
                low += 1
            count += high - low
        pairs[place] = count
