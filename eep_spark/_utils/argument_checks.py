"""Checking and parsing the values of arguments."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Integral
from typing import Any

from eep_spark._utils.errors import EepError

ENGINES = ("local", "spark")
EPSILON_METHODS = ("fast", "coarse", "kate-ravindran")
METHODS = (*EPSILON_METHODS, "degree", "structural")
ORDERS = ("queue", "lowest")
# Within these limits, the relative tolerance of any count can be computed in 64-bit integers.
MAX_RELATIVE, RELATIVE_DECIMALS = 1000, 6


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise EepError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_positive(name: str, value: Any) -> None:
    """Refuse anything but a whole number above 0, or None, which stands for the default."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if value is not None and not (whole and value > 0):
        raise EepError(f"{name} must be a whole number above 0, not {value!r}")


def check_seed(seed: Any) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise EepError(f"seed must be a whole number, 0 or above, not {seed!r}")


def parse_epsilon(value: Any, *, weighted: bool = False) -> Decimal:
    try:
        epsilon = Decimal(str(value))
    except InvalidOperation:
        epsilon = Decimal("NaN")
    if not epsilon.is_finite():
        raise EepError(f"epsilon must be a number, not {value!r}")
    if epsilon < 0:
        raise EepError(f"epsilon must not be negative, but is {value}")
    if not weighted and epsilon != epsilon.to_integral_value():
        raise EepError(f"epsilon counts ties, so without weights it is a whole number, not {value}")
    return epsilon


def parse_relative(value: Any) -> Fraction:
    """Parse a share such as 0.5 or "50%" to an exact fraction. None gives 0."""
    text = "0" if value is None else str(value).strip()
    try:
        share = Decimal(text.removesuffix("%")).scaleb(-2 * text.endswith("%"))
    except ArithmeticError:
        share = Decimal("NaN")
    if not share.is_finite() or not 0 <= share <= MAX_RELATIVE:
        raise EepError(
            f"relative must be a share from 0 to {MAX_RELATIVE}, such as 0.5 or 50%, not {value!r}"
        )
    if share != round(share, RELATIVE_DECIMALS):
        raise EepError(f"relative may have up to {RELATIVE_DECIMALS} decimals, but is {value}")
    return Fraction(share)


def is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def parse_epsilons(value: Any, *, weighted: bool = False) -> list[Decimal]:
    """Parse one ε or several. Repeats are dropped, and the order is kept."""
    values = list(value) if is_several(value) else [value]
    if not values:
        raise EepError("the list of epsilons is empty")
    return list(dict.fromkeys(parse_epsilon(item, weighted=weighted) for item in values))
