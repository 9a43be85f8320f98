"""How a result shows itself, in a terminal and in a notebook."""

from decimal import Decimal
from html import escape


class Labelled:
    """A result that a few labelled lines sum up."""

    def _lines(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def __str__(self) -> str:
        return as_text(self._lines())

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = (cell("th", label) + cell("td", escape(text)) for label, text in self._lines())
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def plain(number: Decimal) -> int | float:
    """Convert a decimal to an int if it is whole, and else to a float."""
    return int(number) if number == number.to_integral_value() else float(number)


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def as_text(lines: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(f"{label:<{width}}{text}" for label, text in lines)
