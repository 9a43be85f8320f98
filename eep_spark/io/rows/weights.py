"""The power of ten that turns a column of weights into integers."""

from __future__ import annotations

import numpy as np

from eep_spark.errors import EepError
from eep_spark.io.rows.tally import Tally
from eep_spark.log import log

# A float64 holds any decimal of this many digits exactly enough to get it back.
EXACT_DIGITS = 15
_ROUNDED_DIGITS = 9
_MAX_TOTAL = 2**60
BAD_WEIGHT = "is not a number of 0 or more, written like 12, 0.5 or 0,5"


def tally_weights(weights: np.ndarray) -> Tally:
    with np.errstate(over="ignore"):
        return Tally(
            decimals=_decimals_needed(weights),
            greatest_weight=float(weights.max(initial=0)),
            total_weight=float(weights.sum()),
        )


def _decimals_needed(weights: np.ndarray) -> int:
    """More than EXACT_DIGITS if no count is enough."""
    for decimals in range(EXACT_DIGITS + 1):
        weights = weights[np.rint(weights * 10.0**decimals) / 10.0**decimals != weights]
        if not len(weights):
            return decimals
    return EXACT_DIGITS + 1


def weight_decimals(found: Tally, name: str) -> int:
    """How many decimals to keep: all, unless the weights are floats at full precision."""
    decimals, greatest = found.decimals, found.greatest_weight
    if greatest >= 10**EXACT_DIGITS:
        raise EepError(
            f"{name}: the weight {greatest:g} has more than {EXACT_DIGITS} digits; "
            "use a larger unit"
        )
    if decimals > EXACT_DIGITS or greatest * 10**decimals >= 10**EXACT_DIGITS:
        magnitude = int(f"{greatest:e}".partition("e")[2]) + 1
        decimals = min(max(_ROUNDED_DIGITS - magnitude, 0), EXACT_DIGITS)
        log.warning(
            "%s: the weights need more than %d digits, and were rounded to %d decimals",
            *(name, EXACT_DIGITS, decimals),
        )
    if found.total_weight * 10**decimals > _MAX_TOTAL:
        raise EepError(
            f"{name}: with {decimals} decimals the weights add up to more than 2^60, too much to "
            "sum exactly; round them or use a larger unit"
        )
    return decimals
