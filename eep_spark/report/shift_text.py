"""The rows of the tables `shifts` and `surprises` as sentences, for both pages and the terminal.

A shift is a lasting change in a vertex's share of all ties. A surprise is a snapshot in which a
vertex's ties are far from what its earlier snapshots predicted.
"""

from collections.abc import Mapping
from typing import Any

from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.wording import Headline, counted, percent, rounded

Row = Mapping[str, Any]
_DIRECTIONS = {None: "", "out": " sent", "in": " received"}


def as_subject(name: str) -> str:
    """Name a vertex at the start of a sentence: "17" becomes "Vertex 17".

    A bare number would be read as a quantity.
    """
    return f"Vertex {name}" if name.isdecimal() else name


def describe_shift(row: Row, onset: PeriodLabel, other_name: str | None = None) -> Headline:
    """Describe a shift in words that follow the vertex's name, such as "rose in 2022".

    `onset` labels the first snapshot after the shift, which is ``row["later"]``. `other_name` is
    the name that the vertex may have had before it arrived or after it left, if it was renamed.
    """
    before, after = _percent(row["share_before"]), _percent(row["share_after"])
    whole = f"of all {_kind_of_ties(row, onset)}{row['measure']}{_DIRECTIONS[row.get('direction')]}"
    if row["kind"] == "arrived":
        figures = f"with {after} {whole}."
        renaming = f" It may be {other_name}, renamed."
    elif row["kind"] == "left":
        figures = f"having had {before} {whole}."
        renaming = f" It may have been renamed {other_name}."
    else:
        figures, renaming = f"from {before} to {after} {whole}.", ""
    return Headline(f"{row['kind']} {onset.onset},", figures + renaming * (other_name is not None))


def renamed_id(row: Row) -> Any:
    """Return the other id of a vertex that may have been renamed, or None.

    That is the new id for a vertex that left, and the old id for one that arrived.
    """
    return row.get("renamed_to") if row["kind"] == "left" else row.get("renamed_from")


def describe_surprise(row: Row, period: PeriodLabel) -> Headline:
    """Describe a surprise in words that follow the vertex's name."""
    direction, kind = row.get("direction"), _kind_of_ties(row, period)
    observed, expected = row["observed"], rounded(row["expected"])
    verb = {None: "had", "out": "sent", "in": "received"}[direction]
    if row["measure"] == "new_neighbours":
        neighbour = {None: "neighbour", "out": "recipient", "in": "sender"}[direction]
        noun = f"new {kind.removeprefix('new ' * period.is_cumulative)}{neighbour}"
        what = f"had {counted(observed, noun)}"
    elif row["measure"] == "weight":
        what = f"{verb} a {kind}weight of {rounded(observed)}"
    else:
        what = f"{verb} {counted(observed, f'{kind}tie')}"
    figures = f"where its past predicted {expected}"
    if row["measure"] != "new_neighbours" and (new := row.get("new_neighbours")):
        figures += f"; {counted(new, 'neighbour was', 'neighbours were')} new"
    return Headline(f"{what} {period.when},", f"{figures}.")


def _kind_of_ties(row: Row, period: PeriodLabel) -> str:
    """Return the words that go before "ties", such as "advice " or "new ".

    In a cumulative series, the shifts and surprises count only the ties that each snapshot adds.
    """
    return "new " * period.is_cumulative + (f"{row['relation']} " if row.get("relation") else "")


def _percent(share: float) -> str:
    """Write a vertex's share of all ties as a percentage with two significant digits.

    Most vertices of a large graph have far below 1%, so whole percentages would not do.
    """
    if not 0 < share < 0.0995:
        return percent(share)
    digits = next(digits for digits in range(1, 8) if share * 10**digits >= 0.0995 or digits == 7)
    return f"{100 * share:.{digits}f}".rstrip("0").rstrip(".") + "%"
