"""The columns that have been chosen so far, while an input's first rows are being examined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.column_evidence import ColumnSample, Sample
from eep_spark.io.rows.column_names import find_columns, named
from eep_spark.io.rows.columns import TableKind, TableLayout
from eep_spark.io.rows.id_column_check import PendingWarning


@dataclass
class ColumnChoice:
    """What is known of a table, and the columns chosen so far.

    `columns` maps each purpose (what a column is read as, such as `src` or `weight`) to the
    column's index.
    """

    name: str
    options: ReadOptions
    kind: TableKind
    layout: TableLayout
    # This returns the first rows. They are fetched only on demand, because for a Spark DataFrame
    # that takes a job.
    sample: Callable[[], Sample]
    columns: dict[str, int] = field(default_factory=dict)
    warnings: list[PendingWarning] = field(default_factory=list)
    # These columns were first guessed to be ids, until their values showed otherwise.
    rejected: Sequence[int] = ()
    # This is true if the columns of ids were named by a flag, have well-known names, or have enough
    # values in common to be the two ends of edges.
    ids_confirmed: bool = True

    def error(self, cause: str) -> EepError:
        """Make an error that also lists the table's columns."""
        return EepError(f"{self.name}: {cause}; {self.layout.listing()}")

    def warn(self, message: str) -> None:
        self.warnings.append(PendingWarning(message))

    def free(self) -> list[int]:
        """List the columns not yet chosen for a purpose. Use by --where does not count as one."""
        taken = [at for purpose, at in self.columns.items() if not purpose.startswith("where")]
        return [index for index in range(self.layout.width) if index not in taken]

    def free_named(self, pattern: str) -> list[int]:
        """List the columns without a purpose whose names match a pattern."""
        free = self.free()
        return [index for index in named(self.layout.names, pattern) if index in free]

    def values(self, index: int) -> ColumnSample:
        return ColumnSample(self.sample(), index)

    def matches(self, column: str | int) -> list[int]:
        """List the columns that the user may mean by a name or a number."""
        return find_columns(self.layout.names, self.layout.width, column)

    def find(self, column: str | int, flag: str) -> int:
        """Find the one column that the user gave to a flag, or raise an error."""
        found = self.matches(column)
        if len(found) > 1:
            raise self.error(f"several columns are called {column!r}, so give --{flag} a number")
        if not found:
            raise self.error(f"no column {column!r} for --{flag}")
        return found[0]

    def titles(self, pair: Sequence[int]) -> str:
        return " and ".join(map(self.layout.title, pair))
