"""How an input is to be read, as decided from its head."""

from __future__ import annotations

from dataclasses import dataclass

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.column_names import has_two_id_spaces
from eep_spark.io.rows.columns import EDGES, Kind, Layout, describe_columns
from eep_spark.io.rows.id_column_check import Doubt
from eep_spark.io.rows.tally import Tally
from eep_spark.io.rows.unused_columns import NOMINATIONS

EMPTY_ID, BACKWARD = "has an empty id", "ends before it starts"


@dataclass(frozen=True)
class Plan:
    name: str
    options: ReadOptions
    kind: Kind
    layout: Layout
    columns: dict[str, int]  # the 0-based column of src, of dst, and of each other role
    doubts: tuple[Doubt, ...]

    @property
    def two_mode(self) -> bool:
        given = self.options.bipartite
        said = self.layout.two_mode or has_two_id_spaces(self.layout.names)
        return said if given is None else given

    def report(self, tally: Tally, files: int) -> None:
        """Warn of whatever was odd in this form of input."""

    def bad_row(self, place: str, text: str, cause: str, count: int, among: int) -> EepError:
        """`count` of the `among` rows around this one are bad."""
        shown = repr(text if len(text) <= 80 else f"{text[:80]}…")
        if self.kind is not EDGES:
            cause += f" or {self.kind.titles[1]}" * (cause == EMPTY_ID)
        elif NOMINATIONS in self.doubts:  # skipping would leave each vertex one neighbour
            cause += f"; {NOMINATIONS.message}"
        elif are_few(count, among):
            cause += "; --skip-bad-rows leaves such rows out"
        else:
            advice = "check --time and --end" if cause == BACKWARD else self.advice
            cause += f"; {count:,} of {among:,} rows there are bad, so {advice}"
        return EepError(f"{place}: the row {shown} {cause}")

    @property
    def advice(self) -> str:
        """For an input of which many rows are bad, or none is an edge."""
        return (
            "check the separator and the columns (--sep, --src, --dst), or choose rows with "
            f"--where: took {describe_columns(self.columns, self.layout, self.kind)}"
        )


def are_few(bad: int, rows: int) -> bool:
    return bad < rows and bad <= max(1, rows / 10)
