"""How well a vertex's peers foretell its ties. Unlike co-evolution, this counts singletons too."""

import numpy as np

# Every position is taken to have so many more members, each with the mean of all.
_PRIOR_MEMBERS = 2


def outcome(earlier: np.ndarray, later: np.ndarray, *, cumulative: bool) -> np.ndarray:
    """What is foretold, from each earlier vertex's two degrees. One that left has degree 0."""
    return np.log1p(np.maximum(later - earlier, 0) if cumulative else later)


def r_squared(cells: np.ndarray, values: np.ndarray) -> float:
    """The R² of predicting each value from the others in its cell; NaN where all are equal."""
    if not np.ptp(values):
        return np.nan
    centred = values - values.mean()
    others = np.bincount(cells)[cells] - 1
    predicted = (np.bincount(cells, centred)[cells] - centred) / (others + _PRIOR_MEMBERS)
    return float(1 - np.square(centred - predicted).sum() / np.square(centred).sum())


def degree_bands(degrees: np.ndarray) -> np.ndarray:
    """1 + floor(2 × log₂ degree), exactly; 0 without ties."""
    return np.frexp(np.square(degrees, dtype=np.float64))[1].astype(np.int64)
