"""The options for reading an input, with which a user can overrule each guess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eep_spark._utils.errors import EepError


def id_text(vertex: Any) -> str:
    """Write an id as text, and a whole float such as 3.0 as "3".

    pandas turns an integer column into floats if it has missing values.
    """
    return str(int(vertex) if isinstance(vertex, float) and vertex.is_integer() else vertex)


@dataclass(frozen=True)
class ReadOptions:
    """How to read an input.

    A column is given by its name, or by its number from 1. An option that is None is detected from
    the input.
    """

    src: str | int | None = None
    dst: str | int | None = None
    time: str | int | Sequence[str | int] | None = None
    end: str | int | Sequence[str | int] | None = None
    weight: str | int | None = None
    relation: str | int | None = None
    sign: str | int | None = None
    where: str | Sequence[str] | Mapping[Any, Any] | None = None
    # The characters that separate several ids within one cell of the input.
    split: str | None = None
    drop: tuple[Any, ...] = ()  # These vertices are left out, with their rows.
    sep: str | None = None
    header: bool | None = None
    comments: bool | None = None  # This says whether # and % start a comment.
    encoding: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    input_format: str | None = None
    sheet: str | int | None = None
    bipartite: bool | None = None
    skip_bad_rows: bool = False
    directed: bool = False
    reciprocal: bool = False

    # The command sets the fields below. Users do not give them.
    needs_time: bool = False
    # The edges will be grouped by calendar units, so a time such as 2020 is read as a year.
    needs_dates: bool = False
    needs_attributes: bool = False  # The attributes that the source gives its vertices are wanted.
    in_series: bool = False  # The source is one snapshot of several.

    # Accept an input without rows, such as a snapshot of a time span in which nothing happened.
    may_be_empty: bool = False
    has_1904_dates: bool = False  # The source is a workbook that counts its days from 1904.

    @property
    def dropped_ids(self) -> list[str]:
        """The ids of `drop`, as a text file would write them."""
        return list(map(id_text, self.drop))

    @property
    def is_snapshot(self) -> bool:
        """Whether the edges will be one snapshot of a series, or be cut into snapshots.

        This matters for a vertex that occurs only in rows that are not ties (rows with a null
        weight or relation). It is left out of a snapshot, but is an isolated vertex of a single
        graph.
        """
        return self.needs_time or self.in_series

    @property
    def conditions(self) -> dict[str | int, list[str]]:
        """Map each column that `where` names to the values that it allows there."""
        allowed: dict[str | int, list[str]] = {}
        if isinstance(self.where, Mapping):
            for title, given in self.where.items():
                values = given if isinstance(given, list | tuple | set) else [given]
                allowed[title] = ["" if value is None else str(value) for value in values]
            return allowed
        for condition in [self.where] if isinstance(self.where, str) else self.where or ():
            column, equals, value = map(str.strip, str(condition).partition("="))
            # Refuse operators such as != and <=. Column names are matched without their
            # punctuation, so `kind!=call` would be read as `kind=call`, and keep just the rows that
            # it was meant to leave out.
            if not equals or not isinstance(condition, str) or column.endswith(tuple("!<>~^")):
                raise EepError(
                    f"--where takes COLUMN=VALUE, such as kind=call, not {condition!r}; "
                    "repeat it for each value to keep"
                )
            allowed.setdefault(column, []).append(value)
        return allowed
