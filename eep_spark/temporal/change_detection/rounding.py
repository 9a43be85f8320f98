"""Rounding of the numbers in the output tables `shifts` and `surprises`."""

import numpy as np


def significant_digits(values: np.ndarray, digits: int) -> np.ndarray:
    """Round to so many significant digits.

    This also hides the last bits, which depend on the order in which the vertices were summed.
    """
    distinct, places = np.unique(values, return_inverse=True)
    return np.char.mod(f"%.{digits - 1}e", distinct).astype(float)[places]
