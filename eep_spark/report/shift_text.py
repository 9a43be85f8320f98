"""The rows of the tables `shifts` and `surprises` as sentences, for both pages and the terminal."""

from collections.abc import Mapping
from typing import Any

from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.wording import Headline, counted, percent, rounded

Row = Mapping[str, Any]
_DIRECTIONS = {None: "", "out": " sent", "in": " received"}


def as_subject(name: str) -> str:
    """Name a vertex at the start of a sentence, where a bare number would read as a count."""
    return f"Vertex {name}" if name.isdecimal() else name


def describe_shift(row: Row, onset: PeriodLabel, other_name: str | None = None) -> Headline:
    """Describe a shift in words that follow the vertex's name, such as "rose in 2022".

    `onset` is the period of the snapshot ``later``. `other_name` is the name of the vertex that
    this one may have been renamed from or to.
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
    """Return the id that the vertex of a shift may have had before or after it, or None."""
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
    """Write a share with two digits, since most vertices of a large graph have far below 1%."""
    if not 0 < share < 0.0995:
        return percent(share)
    digits = next(digits for digits in range(1, 8) if share * 10**digits >= 0.0995 or digits == 7)
    return f"{100 * share:.{digits}f}".rstrip("0").rstrip(".") + "%"
