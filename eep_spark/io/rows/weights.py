"""Reading weights, and choosing the power of ten that turns them all into integers."""

from __future__ import annotations

import numpy as np

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.rows.numbers import is_placeholder, parse_numbers
from eep_spark.io.rows.plan import NO_VALUE
from eep_spark.io.rows.row_selection import ChosenColumns, refuse_first
from eep_spark.io.rows.tally import Tally

# A decimal number with up to this many digits can be recovered exactly from a float64.
EXACT_DIGITS = 15
_ROUNDED_DIGITS = 9
_MAX_TOTAL = 2**60


def parse_weights(cells: ChosenColumns) -> Tally:
    """Replace the column `weight` by floats.

    A row of weight 0 is no tie, and its weight becomes null. A tiny weight that is later rounded to
    0 stays a tie.
    """
    values = cells.columns["weight"]
    weights, tally = parse_numbers(values)
    if np.isnan(weights).any():
        cells.drop_bad({NO_VALUE["weight"]: np.isnan(weights) & is_placeholder(values)})
        values = cells.columns["weight"]
        weights, tally = parse_numbers(values)
    if cells.plan.columns["weight"] == cells.plan.columns.get("sign"):
        weights = abs(weights)
    refuse_first(
        np.isnan(weights), values, "weight", "is not a number, written like 12, 0.5 or 0,5"
    )
    refuse_first(
        weights < 0, values, "weight", "is negative; for signed ties, give --sign this column too"
    )
    tied = weights > 0
    with np.errstate(over="ignore"):
        tally += Tally(
            untied=len(tied) - int(np.count_nonzero(tied)),
            decimals=_decimals_needed(weights),
            max_weight=float(weights.max(initial=0)),
            total_weight=float(weights.sum()),
        )
    cells.columns["weight"] = from_numpy(weights, tied if tally.untied else None)
    return tally


def _decimals_needed(weights: np.ndarray) -> int:
    """Find the fewest decimals that write all weights exactly.

    The result is above EXACT_DIGITS if no number of decimals does, as for 1/3.
    """
    for decimals in range(EXACT_DIGITS + 1):
        weights = weights[np.rint(weights * 10.0**decimals) / 10.0**decimals != weights]
        if not len(weights):
            return decimals
    return EXACT_DIGITS + 1


def weight_decimals(found: Tally, name: str) -> int:
    """Choose how many decimals of the weights to keep.

    All are kept, unless that takes more digits than a float64 has.
    """
    decimals, greatest = found.decimals, found.max_weight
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
