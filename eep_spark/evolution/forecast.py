"""The forecast: how well the other members of a vertex's position predict its later ties.

Unlike co-evolution, which looks only at pairs, the forecast also scores vertices that are alone in
their position.
"""

import numpy as np

# A vertex's outcome is predicted by the mean of the other members of its position. That is shrunk
# towards the mean of all vertices, as if the position had this many more members with that mean.
_PRIOR_MEMBERS = 2


def outcome(earlier: np.ndarray, later: np.ndarray, *, cumulative: bool) -> np.ndarray:
    """Return the value to predict, from each vertex's earlier and later degree.

    It is log(1 + the gain in degree) in a cumulative series, and else log(1 + the later degree).
    """
    return np.log1p(np.maximum(later - earlier, 0) if cumulative else later)


def r_squared(cells: np.ndarray, values: np.ndarray) -> float:
    """Return the R² of predicting each value from the others in its cell; NaN if all are equal."""
    if not np.ptp(values):
        return np.nan
    centred = values - values.mean()
    others = np.bincount(cells)[cells] - 1
    predicted = (np.bincount(cells, centred)[cells] - centred) / (others + _PRIOR_MEMBERS)
    return float(1 - np.square(centred - predicted).sum() / np.square(centred).sum())


def degree_bands(degrees: np.ndarray) -> np.ndarray:
    """Bin the vertices by degree: return 1 + floor(2 × log₂ degree) for each, or 0 without ties."""
    return np.frexp(np.square(degrees, dtype=np.float64))[1].astype(np.int64)
