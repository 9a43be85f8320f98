"""Which rows are kept, and how many edges each makes: filters, bad rows, and lists in cells."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping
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
from eep_spark.io.read_options import ReadOptions, id_text
from eep_spark.io.rows.column_names import is_apoc
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.numbers import EXCEL_ERROR, MISSING, WRITTEN_LIST
from eep_spark.io.rows.odd_ids import normalise_spelling
from eep_spark.io.rows.plan import EMPTY_ID, ERROR_ID, NO_VALUE, ReadPlan

# A row that lists many senders and many recipients gives an edge for each pair of them.
MAX_EDGES_PER_ROW = 10_000_000
_ENDS = ("src", "dst")


class BadValue(Exception):
    """A value cannot be read. The reader that catches this adds the file and the line."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class BadRow(BadValue):
    """A row has a fault that --skip-bad-rows would skip.

    The row's batch has `among` rows, of which `count` have such faults.
    """

    def __init__(self, row: int, cause: str, count: int, among: int) -> None:
        super().__init__(row, cause)
        self.count, self.among = count, among


def refuse_first(bad: np.ndarray, values: pa.Array, purpose: str, cause: str) -> None:
    """Raise `BadValue` for the first value that `bad` marks, if there is any."""
    if bad.any():
        row = int(bad.argmax())
        value = values[row].as_py()
        raise BadValue(row, f"the {purpose} {'' if value is None else value!r} {cause}")


class ChosenColumns:
    """The chosen columns of a batch of rows, keyed by their purpose, such as `src` or `weight`.

    The methods drop and repeat rows, and keep track of where each row came from, for messages.
    """

    def __init__(self, columns: dict[str, pa.Array], plan: ReadPlan) -> None:
        self.columns, self.plan = columns, plan
        self.given = len(columns["src"])
        self.skipped = self.filtered = 0
        # This is a cell that --where rejected, but that differs from a wanted value only in
        # spelling, such as letter case.
        self.near_miss = ""
        self.dropped_ids: set[str] = set()  # These ids of --drop occur in the rows.
        self._origins: np.ndarray | None = None

    def select(self, faults: Mapping[str, np.ndarray]) -> None:
        """Keep the good rows that --where and --drop allow.

        `faults` maps the message of each fault that the text parser found to a mask of the rows
        that have the fault.
        """
        src, dst = self.columns["src"], self.columns["dst"]
        blanks = {}
        if not all(pa.types.is_integer(end.type) and not end.null_count for end in (src, dst)):
            blanks[EMPTY_ID] = is_blank(src) | is_blank(dst)
            if self.plan.kind is EDGES:
                blanks[ERROR_ID] = is_spreadsheet_error(src) | is_spreadsheet_error(dst)
        for purpose in ("relation", "sign"):
            if (column := self.columns.get(purpose)) is not None:
                blanks[NO_VALUE[purpose]] = is_blank(column) | is_spreadsheet_error(column)
                if purpose == "sign" and column.type == pa.string():
                    blanks[NO_VALUE[purpose]] |= matches(column, MISSING)
        unwanted = self._rows_to_drop()
        if is_apoc(self.plan.layout.names):
            unwanted |= is_blank(src) & is_blank(dst)
        for number, values in enumerate(self.plan.options.conditions.values()):
            column = self.columns.pop(f"where{number}")
            unwanted |= ~_is_among(column, values)
            self.near_miss = self.near_miss or _near_miss(column, values)
        if unwanted.any():
            # Empty cells are no fault in a row that a filter leaves out. But a malformed row stays
            # bad, since the cell that failed the filter may come from the wrong column.
            blanks = {cause: rows & ~unwanted for cause, rows in blanks.items()}
        self.drop_bad({**faults, **blanks}, unwanted)

    def drop_bad(
        self, faults: Mapping[str, np.ndarray], unwanted: np.ndarray | None = None
    ) -> None:
        """Drop the rows that the mask `unwanted` marks, and deal with the rows that have faults.

        With --skip-bad-rows, rows with faults are dropped too. Otherwise the first raises `BadRow`.
        """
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
            self.take(np.flatnonzero(~dropped))

    def split(self, purpose: str, characters: str) -> None:
        """Split the cells of the column `purpose` at `characters`, and make a row for each item.

        Empty items are ignored.
        """
        # The column is removed before the rows are repeated, because copying a whole cell for each
        # of its items would take quadratic space.
        items, counts = _items(self.columns.pop(purpose), characters)
        self.take(np.repeat(np.arange(len(counts)), counts))
        self.columns[purpose] = items

    def split_ids(self, characters: str) -> None:
        """Split the cells of `src` and `dst` into ids, and make a row for each pair of them."""
        (sources, senders), (targets, recipients) = (
            _items(_without_brackets(self.columns.pop(end)), characters) for end in _ENDS
        )
        edges = senders * recipients
        if edges.max(initial=0) > MAX_EDGES_PER_ROW:
            at = int(edges.argmax())
            raise BadValue(
                at,
                f"{senders[at]:,} sources and {recipients[at]:,} targets give more than the limit "
                f"of {MAX_EDGES_PER_ROW:,} edges for one row; list each id with its group, as a "
                "two-mode graph",
            )
        rows = np.repeat(np.arange(len(edges)), edges)
        source, target = np.divmod(np.arange(len(rows)) - _starts(edges)[rows], recipients[rows])
        self.take(rows)
        self.columns = {
            "src": sources.take(from_numpy(_starts(senders)[rows] + source)),
            "dst": targets.take(from_numpy(_starts(recipients)[rows] + target)),
            **self.columns,
        }
        ends = [self.columns[end] for end in _ENDS]
        empty = np.logical_or(*(is_blank(end) | is_spreadsheet_error(end) for end in ends))
        unwanted = self._rows_to_drop()
        self.drop_bad({EMPTY_ID: empty & ~unwanted}, unwanted)

    def add_reverse_rows(self, to_ids: Callable[[pa.Array], pa.Array]) -> None:
        """Repeat, from target to source, each row that the column `direction` calls undirected."""
        mutual = matches(self.columns.pop("direction").cast(pa.string()), "(?i:undirected|mutual)")
        if not mutual.any():
            return
        src, dst = (to_ids(self.columns.pop(end)) for end in _ENDS)
        common = pa.string() if pa.string() in (src.type, dst.type) else pa.int64()
        src, dst = src.cast(common), dst.cast(common)
        back = np.flatnonzero(mutual & to_mask(pc.not_equal(src, dst)))
        self.take(np.append(np.arange(len(src)), back))
        self.columns = {
            "src": pa.concat_arrays([src, dst.take(from_numpy(back))]),
            "dst": pa.concat_arrays([dst, src.take(from_numpy(back))]),
            **self.columns,
        }

    def _rows_to_drop(self) -> np.ndarray:
        """Find the rows that have an id of --drop at either end, and note those ids."""
        rows = np.zeros(len(self.columns["src"]), bool)
        for end in _ENDS if self.plan.options.drop else ():
            ids = self.columns[end]
            if (found := is_dropped(ids, self.plan.options)).any():
                seen = ids.filter(from_numpy(found)).unique().to_pylist()
                self.dropped_ids.update(map(id_text, seen))
                rows |= found
        return rows

    def take(self, rows: np.ndarray) -> None:
        """Keep these rows of every column, in this order."""
        self.columns = {
            purpose: column.take(from_numpy(rows)) for purpose, column in self.columns.items()
        }
        self._origins = self.origin(rows)

    def origin(self, rows: Any) -> Any:
        """Map numbers of the current rows to their numbers in the batch as it was given."""
        return rows if self._origins is None else self._origins[rows]


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts) - counts


def _items(column: pa.Array, characters: str) -> tuple[pa.Array, np.ndarray]:
    """Cut each cell at these characters. Return all items, and how many each cell has."""
    if column.type == pa.string():
        column = pc.coalesce(column, text_scalar(""))
        marks = "".join(rf"\x{{{ord(character):x}}}" for character in characters)
        gap = rf"[{marks}\s\pZ]"
        column = pc.replace_substring_regex(column, f"^{gap}+|{gap}+$", "")
        # Separators outside quotes are doubled, and the text is split only at doubled separators.
        # So a quoted "Snow, Jon" stays whole.
        column = pc.replace_substring_regex(column, f'("[^"]*")|([{marks}])', r"\1\2\2")
        column = pc.split_pattern_regex(column, rf"[\s\pZ]*[{marks}]{{2}}{gap}*")
    if not _is_list(column):
        return column, np.ones(len(column), np.int64)
    cell_of_item = to_numpy(pc.list_parent_indices(column), np.int64)
    return plain(pc.list_flatten(column)), np.bincount(cell_of_item, minlength=len(column))


def _without_brackets(column: pa.Array) -> pa.Array:
    """Rewrite each list in the style of pandas or JSON, such as ['a', 'b'], as a,b."""
    if column.type != pa.string() or not (listed := matches(column, WRITTEN_LIST)).any():
        return column
    bare = pc.replace_substring_regex(column, r"""^\[['"]?|['"]?\]$|['"]?(,)\s*['"]?""", r"\1")
    return pc.if_else(from_numpy(listed), bare, column)


def plain(column: pa.Array) -> pa.Array:
    """Convert any of Arrow's ways to store text, such as a dictionary, to ordinary strings."""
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


def is_spreadsheet_error(column: pa.Array) -> np.ndarray:
    if column.type == pa.string() and len(column):
        data, bounds = text_bytes(column)
        # Looking for this one byte is far quicker than matching the pattern.
        if (data[bounds[0] : bounds[-1]] == ord("#")).any():
            return matches(column, EXCEL_ERROR)
    return np.zeros(len(column), bool)


def _is_among(column: pa.Array, values: list[str]) -> np.ndarray:
    """Tell which cells equal one of the values of --where.

    Each value is converted to the column's type. A value that cannot be converted matches no cell.
    """
    found = is_blank(column) if "" in values else np.zeros(len(column), bool)
    for value in values:
        with suppress(pa.ArrowInvalid):
            found = found | to_mask(pc.equal(column, texts([value]).cast(column.type)[0]))
    return found


def is_dropped(ids: pa.Array, options: ReadOptions) -> np.ndarray:
    """Tell which ids --drop names. As everywhere, 007 and 7 are different ids."""
    if not options.drop or pa.types.is_nested(ids.type):
        return np.zeros(len(ids), bool)
    wanted = options.dropped_ids
    if not (pa.types.is_signed_integer(ids.type) or pa.types.is_floating(ids.type)):
        return to_mask(pc.is_in(ids.cast(pa.string()), texts(wanted)))
    whole = (int(text) for text in wanted if re.fullmatch("0|-?[1-9][0-9]{0,18}", text))
    numbers = np.array([number for number in whole if -(2**63) <= number < 2**63], np.int64)
    common = pa.float64() if pa.types.is_floating(ids.type) else pa.int64()
    return to_mask(pc.is_in(ids.cast(common), from_numpy(numbers).cast(common, safe=False)))


def _near_miss(column: pa.Array, values: list[str]) -> str:
    """Find a cell that differs from a value of --where only in its spelling, or return ""."""
    if column.type != pa.string():
        return ""
    cells = column.unique()
    alike = pc.is_in(normalise_spelling(cells), normalise_spelling(texts(values)))
    return min(set(cells.filter(alike).to_pylist()) - set(values), default="")
