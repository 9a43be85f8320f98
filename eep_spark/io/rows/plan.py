"""The plan for reading an input, which is made from its first rows."""

from __future__ import annotations

from dataclasses import dataclass, field

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.column_names import has_two_id_spaces
from eep_spark.io.rows.columns import EDGES, TableKind, TableLayout, describe_columns
from eep_spark.io.rows.id_column_check import PendingWarning
from eep_spark.io.rows.tally import Tally
from eep_spark.io.rows.unused_columns import NOMINATIONS

# These are the faults that make a row bad, in words that follow "the row ...".
EMPTY_ID, BACKWARD = "has an empty id", "ends before it starts"
ERROR_ID = "has a spreadsheet's error, such as #N/A, for an id"
NO_VALUE = {
    "weight": "has no number for its weight",
    "time": "has no number or date for its time",
    "end": "has no number or date for its end",
    "relation": "has an empty relation",
    "sign": "has an empty sign",
}
SKIP_ADVICE = "--skip-bad-rows leaves such rows out"
# At least this many good rows are needed to trust that the separator and the columns are right.
_MIN_GOOD_ROWS = 3


@dataclass(frozen=True)
class ReadPlan:
    """Which column of an input to read for each purpose, and the warnings to check at its end."""

    name: str
    options: ReadOptions
    kind: TableKind
    layout: TableLayout
    columns: dict[str, int]  # This maps each purpose, such as `src`, to its column's index.
    warnings: tuple[PendingWarning, ...]

    # This is true if the columns of ids were named by a flag, have well-known names, or have enough
    # values in common to be the two ends of edges.
    ids_confirmed: bool = field(default=False, kw_only=True)

    @property
    def two_mode(self) -> bool:
        given = self.options.bipartite
        said = self.layout.two_mode or has_two_id_spaces(self.layout.names)
        return said if given is None else given

    def report(self, tally: Tally, files: int) -> None:
        """Warn of odd things in the whole input. Only delimited text has any to report."""

    def bad_row(self, place: str, text: str, cause: str, count: int, among: int) -> EepError:
        """Make the error for a bad row. It advises skipping rows only if that loses no real ties.

        `place` names the file and line, `text` is the row, and `cause` is its fault. The row's
        batch has `among` rows, of which `count` are bad.
        """
        shown = repr(text if len(text) <= 80 else f"{text[:80]}…")
        lacking = [purpose for purpose, fault in NO_VALUE.items() if fault == cause]
        no_id = cause in (EMPTY_ID, ERROR_ID)
        if self.kind is not EDGES:
            cause += f" or {self.kind.titles[1]}" * (cause == EMPTY_ID)
        # The header is like `id,friend1,friend2`, so the advice is to read an adjacency list.
        # Skipping the bad rows would hide that the good rows lose all neighbours but the first.
        elif NOMINATIONS in self.warnings:
            cause += f"; {NOMINATIONS.message}"
        elif are_few(count, among):
            cause += f"; {SKIP_ADVICE}"
        elif (lacking and count < among) or (no_id and self.is_sound(among - count)):
            cause += f", as do {count - 1:,} more of {among:,} rows there; {SKIP_ADVICE}"
        else:
            advice = "check --time and --end" if cause == BACKWARD else self.advice
            advice = f"check --{lacking[0]}" if lacking else advice
            cause += f"; {count:,} of {among:,} rows there are bad, so {advice}"
        return EepError(f"{place}: the row {shown} {cause}")

    def is_sound(self, good_rows: int) -> bool:
        """Tell whether the id columns are confirmed, and enough rows are good to trust the plan."""
        return self.ids_confirmed and good_rows >= _MIN_GOOD_ROWS

    @property
    def advice(self) -> str:
        """The advice for an input in which many rows are bad, or no row is an edge."""
        return (
            "check the separator and the columns (--sep, --src, --dst), or choose rows with "
            f"--where: took {describe_columns(self.columns, self.layout, self.kind)}"
        )


def plan_for_no_rows(name: str, options: ReadOptions, kind: TableKind) -> ReadPlan:
    """Make the plan of an input without rows, which gives empty edges with the wanted columns."""
    purposes = ["src", "dst", *["time"] * options.needs_time, *["weight"] * bool(options.weight)]
    purposes += ["end"] * bool(options.needs_time and options.end)
    return ReadPlan(name, options, kind, TableLayout([], 0), dict.fromkeys(purposes, 0), ())


def are_few(bad: int, rows: int) -> bool:
    """Tell whether so few rows are bad that the separator and the columns must be right."""
    return bad < rows and bad <= max(1, rows / 10)
