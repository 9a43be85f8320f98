"""Which rows count, and how many edges each makes: filters, bad rows, and lists in cells."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import (
    from_numpy,
    matches,
    text_bytes,
    text_scalar,
    texts,
    to_mask,
    to_numpy,
)
from eep_spark.io.rows.column_names import is_apoc
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.numbers import EXCEL_ERROR, WRITTEN_LIST
from eep_spark.io.rows.odd_ids import spelt_plainly
from eep_spark.io.rows.plan import EMPTY_ID, Plan

_ERROR_ID = "has a spreadsheet's error, such as #N/A, for an id"


class BadValue(Exception):
    """A value that cannot be read. The reader that catches this knows where the row is."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class BadRow(BadValue):
    """A row that --skip-bad-rows would leave out. Its batch has `among` rows, `count` bad."""

    def __init__(self, row: int, cause: str, count: int, among: int) -> None:
        super().__init__(row, cause)
        self.count, self.among = count, among


def refuse_first(bad: np.ndarray, values: pa.Array, role: str, cause: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        value = values[row].as_py()
        raise BadValue(row, f"the {role} {'' if value is None else value!r} {cause}")


class Cells:
    """The chosen columns of some rows, by role. Rows may be dropped or repeated on the way."""

    def __init__(self, columns: dict[str, pa.Array], plan: Plan) -> None:
        self.columns, self.plan = columns, plan
        self.given = len(columns["src"])
        self.skipped = self.filtered = 0
        self.near_miss = ""  # a cell that --where would allow if it were spelt as given
        self._origins: np.ndarray | None = None

    def select(self, faults: Mapping[str, np.ndarray]) -> None:
        """Keep the good rows that --where allows. `faults` has the malformed rows, by cause."""
        src, dst = self.columns["src"], self.columns["dst"]
        blanks = {}
        if not all(pa.types.is_integer(end.type) and not end.null_count for end in (src, dst)):
            blanks[EMPTY_ID] = is_blank(src) | is_blank(dst)
            if self.plan.kind is EDGES:
                blanks[_ERROR_ID] = _is_error(src) | _is_error(dst)
        for role in ("relation", "sign"):
            if (column := self.columns.get(role)) is not None:
                blanks[f"has an empty {role}"] = is_blank(column) | _is_error(column)
        unwanted = np.zeros(self.given, bool)
        if is_apoc(self.plan.layout.names):
            unwanted = is_blank(src) & is_blank(dst)
        for number, values in enumerate(self.plan.options.conditions.values()):
            column = self.columns.pop(f"where{number}")
            unwanted |= ~_is_among(column, values)
            self.near_miss = self.near_miss or _near_miss(column, values)
        if unwanted.any():
            # A malformed row stays bad, since its cells cannot be trusted to fail the filter.
            blanks = {cause: rows & ~unwanted for cause, rows in blanks.items()}
        self.drop_bad({**faults, **blanks}, unwanted)

    def drop_bad(
        self, faults: Mapping[str, np.ndarray], unwanted: np.ndarray | None = None
    ) -> None:
        dropped = bad = functools.reduce(np.logical_or, faults.values() or [np.array(False)])
        if bad.any():
            count, at = len(np.unique(self.origin(np.flatnonzero(bad)))), int(bad.argmax())
            if not self.plan.options.skip_bad_rows:
                cause = next(cause for cause, rows in faults.items() if rows[at])
                raise BadRow(at, cause, count, self.given)
            self.skipped += count
        if unwanted is not None and unwanted.any():
            self.filtered += int(np.count_nonzero(unwanted & ~bad))
            dropped = bad | unwanted
        if dropped.any():
            self._take(np.flatnonzero(~dropped))

    def split(self, role: str, characters: str) -> None:
        """Repeat each row for each item in one of its cells. Empty items do not count."""
        column = self.columns[role]
        if column.type == pa.string():
            column = pc.coalesce(column, text_scalar(""))
            marks = "".join(rf"\x{{{ord(character):x}}}" for character in characters)
            gap = rf"[{marks}\s\pZ]"
            column = pc.replace_substring_regex(column, f"^{gap}+|{gap}+$", "")
            # Marks outside quotes are doubled, and only those split: "Snow, Jon" stays whole.
            column = pc.replace_substring_regex(column, f'("[^"]*")|([{marks}])', r"\1\2\2")
            column = pc.split_pattern_regex(column, rf"[\s\pZ]*[{marks}]{{2}}{gap}*")
        if _is_list(column):
            self._take(to_numpy(pc.list_parent_indices(column), np.int64))
            self.columns[role] = plain(pc.list_flatten(column))

    def split_ids(self, characters: str) -> None:
        for role in ("src", "dst"):
            self.columns[role] = _without_brackets(self.columns[role])
            self.split(role, characters)
            self.drop_bad({EMPTY_ID: is_blank(self.columns[role]) | _is_error(self.columns[role])})

    def _take(self, rows: np.ndarray) -> None:
        self.columns = {
            role: column.take(from_numpy(rows)) for role, column in self.columns.items()
        }
        self._origins = self.origin(rows)

    def origin(self, rows: Any) -> Any:
        """Where these rows stood among the given ones."""
        return rows if self._origins is None else self._origins[rows]


def _without_brackets(column: pa.Array) -> pa.Array:
    """Lists as pandas and JSON write them, such as ['a', 'b'], become a,b."""
    if column.type != pa.string() or not (listed := matches(column, WRITTEN_LIST)).any():
        return column
    bare = pc.replace_substring_regex(column, r"""^\[['"]?|['"]?\]$|['"]?(,)\s*['"]?""", r"\1")
    return pc.if_else(from_numpy(listed), bare, column)


def plain(column: pa.Array) -> pa.Array:
    """Text as Arrow's ordinary strings, however it was stored."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_null(column.type):
        return column.cast(pa.int64())
    return column.cast(pa.string()) if "string" in str(column.type).partition("<")[0] else column


def _is_list(column: pa.Array) -> bool:
    return pa.types.is_list(column.type) or pa.types.is_large_list(column.type)


def is_blank(column: pa.Array) -> np.ndarray:
    if column.type == pa.string() and len(column):
        _, bounds = text_bytes(column)
        blank = bounds[1:] == bounds[:-1]
    elif _is_list(column):
        blank = ~to_mask(pc.list_value_length(column).cast(pa.bool_()))
    else:
        blank = np.zeros(len(column), bool)
    if column.null_count or pa.types.is_floating(column.type):
        blank |= to_mask(pc.is_null(column, nan_is_null=True))
    return blank


def _is_error(column: pa.Array) -> np.ndarray:
    if column.type == pa.string() and len(column):
        data, bounds = text_bytes(column)
        if (data[bounds[0] : bounds[-1]] == ord("#")).any():  # far quicker than the pattern
            return matches(column, EXCEL_ERROR)
    return np.zeros(len(column), bool)


def _is_among(column: pa.Array, values: list[str]) -> np.ndarray:
    """Each value is converted to the column's type. A value that does not fit matches no cell."""
    found = is_blank(column) if "" in values else np.zeros(len(column), bool)
    for value in values:
        with suppress(pa.ArrowInvalid):
            found = found | to_mask(pc.equal(column, texts([value]).cast(column.type)[0]))
    return found


def _near_miss(column: pa.Array, values: list[str]) -> str:
    if column.type != pa.string():
        return ""
    cells = column.unique()
    alike = pc.is_in(spelt_plainly(cells), spelt_plainly(texts(values)))
    return min(set(cells.filter(alike).to_pylist()) - set(values), default="")
