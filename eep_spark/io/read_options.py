"""What a user can say about an input, in place of each guess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eep_spark._utils.errors import EepError


def id_text(vertex: Any) -> str:
    """Write an id as text. pandas turns the integers of a column with gaps into floats."""
    return str(int(vertex) if isinstance(vertex, float) and vertex.is_integer() else vertex)


@dataclass(frozen=True)
class ReadOptions:
    """Columns are given by name or by 1-based number. None leaves a setting to detection."""

    src: str | int | None = None
    dst: str | int | None = None
    time: str | int | Sequence[str | int] | None = None
    end: str | int | Sequence[str | int] | None = None
    weight: str | int | None = None
    relation: str | int | None = None
    sign: str | int | None = None
    where: str | Sequence[str] | Mapping[Any, Any] | None = None
    split: str | None = None  # the characters that stand between the ids in a cell
    drop: tuple[Any, ...] = ()  # The ids of the vertices to leave out, as the user gave them.
    sep: str | None = None
    header: bool | None = None
    comments: bool | None = None  # whether # and % start comments
    encoding: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    input_format: str | None = None
    sheet: str | int | None = None
    bipartite: bool | None = None
    skip_bad_rows: bool = False
    directed: bool = False
    reciprocal: bool = False

    # What the command needs, which users do not give.
    needs_time: bool = False
    needs_dates: bool = False  # the edges are to be cut by the calendar
    needs_attributes: bool = False  # those of the vertices, where the source has any
    in_series: bool = False  # the source is one snapshot of several

    may_be_empty: bool = False  # Whether an input without rows is fine, as in a quiet night.
    has_1904_dates: bool = False  # Whether the source is a workbook that counts days from 1904.

    @property
    def dropped_ids(self) -> list[str]:
        """The ids of `drop`, as a text file would write them."""
        return list(map(id_text, self.drop))

    @property
    def is_snapshot(self) -> bool:
        """In a snapshot, a vertex whose rows are no ties is absent. Elsewhere it is isolated."""
        return self.needs_time or self.in_series

    @property
    def conditions(self) -> dict[str | int, list[str]]:
        """The values that `where` allows in each column."""
        allowed: dict[str | int, list[str]] = {}
        if isinstance(self.where, Mapping):
            for title, given in self.where.items():
                values = given if isinstance(given, list | tuple | set) else [given]
                allowed[title] = ["" if value is None else str(value) for value in values]
            return allowed
        for condition in [self.where] if isinstance(self.where, str) else self.where or ():
            column, equals, value = map(str.strip, str(condition).partition("="))
            # A name is matched without its punctuation, so `kind!=call` would keep the calls.
            if not equals or not isinstance(condition, str) or column.endswith(tuple("!<>~^")):
                raise EepError(
                    f"--where takes COLUMN=VALUE, such as kind=call, not {condition!r}; "
                    "repeat it for each value to keep"
                )
            allowed.setdefault(column, []).append(value)
        return allowed
