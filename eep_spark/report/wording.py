"""How numbers and lists are written in the sentences of the pages and the terminal."""

from typing import NamedTuple


class Headline(NamedTuple):
    """A finding in plain text: a short claim, and then the figures that support it."""

    claim: str
    figures: str = ""


def percent(share: float) -> str:
    """Write a fraction as a percentage. Only exactly 0 gives "0%", and only 1 gives "100%"."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


def rounded(number: float) -> str:
    """Write a number that is not negative briefly, such as "1,234", "2.5" or "0.003".

    It has no decimal from 10 up, at most one from 0.1 up, and one significant digit below that.
    """
    if number >= 9.95:
        return f"{number:,.0f}"
    return f"{number:.1f}".removesuffix(".0") if number >= 0.095 else f"{number:.1g}"


def abbreviated(number: float) -> str:
    """Write a number in a few characters, such as "12k", for a cell of a grid."""
    for limit, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= limit:
            return rounded(number / limit) + suffix
    return rounded(number) if number >= 0.01 else "<0.01"


def counted(number: float, noun: str, plural: str = "") -> str:
    """Write a rounded number with its noun, such as "1 tie" or "2.5 ties"."""
    text = rounded(number)
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def listed(items: list[str]) -> str:
    """Join items as a sentence does: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def numbered(roles: list[int]) -> str:
    """Name roles by their numbers, such as "role 2" or "roles 2 and 3"."""
    return f"role{'s' * (len(roles) > 1)} {listed(list(map(str, roles)))}"


def shortened(name: str, length: int) -> str:
    """Cut a name to at most `length` characters, and end it with an ellipsis if it was cut."""
    return name if len(name) <= length else name[: length - 1] + "…"
