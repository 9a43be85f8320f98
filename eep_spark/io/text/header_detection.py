"""Detecting the header of delimited text, its titles, and any line of vertex and edge counts."""

from __future__ import annotations

import re
from collections import Counter
from functools import partial

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_evidence import Sample, is_value
from eep_spark.io.rows.columns import EDGES, TableKind, is_header
from eep_spark.io.rows.id_column_check import PendingWarning
from eep_spark.io.rows.numbers import MISSING
from eep_spark.io.rows.tally import Tally
from eep_spark.io.text.separator_detection import HEAD_ROWS, TITLE_ROWS, TextRow
from eep_spark.io.text.syntax import Separator
from eep_spark.io.times.period_columns import period_groups, period_of

_COUNT = re.compile("[0-9]{1,18}")
_MAX_CHANCE_OF_DATA = 0.001


def is_named_header(rows: list[TextRow], at: int, options: ReadOptions, kind: TableKind) -> bool:
    """Tell whether the row `at` is a header, by well-known names or those given in flags."""
    fields = rows[at].fields
    if not is_header(fields, options, kind) or (len(fields) == 2 and any(map(is_value, fields))):
        return False
    if kind is EDGES and _may_be_an_edge(rows, at, options):
        return False
    # A row that is much wider than all rows below, and has a header just below it, is a title such
    # as "Links from Ann to Bob".
    if all(row.filled + 1 < rows[at].filled for row in rows[at + 1 :]) and any(
        is_header(row.fields, options, kind) for row in rows[at + 1 : at + 3]
    ):
        return False
    # A row `node1 node2` above `node2 node3` is an edge, although its names are well known.
    stems = {field.rstrip("12") for field in fields if field.endswith(("1", "2"))}
    below = (field for row in rows[at + 1 :] if row.fields != fields for field in row.fields)
    numbered = any(f[-1:].isdigit() and f.rstrip("0123456789") in stems for f in below)
    return not numbered or stands_out(rows[at], rows[at + 1 :])


def _may_be_an_edge(rows: list[TextRow], at: int, options: ReadOptions) -> bool:
    """Tell whether a row such as `u v` or `author paper` may name two vertices, not two columns."""
    fields = rows[at].fields
    pair = words.edge_pair(fields) or words.two_mode_pair(fields)
    flagged = any(isinstance(name, str) and name in fields for name in (options.src, options.dst))
    if not pair or words.usual_pair(fields) or options.header or flagged:
        return False
    if any(map(is_value, fields)) or not _are_titles(rows, at):
        return True
    if stands_out(rows[at], rows[at + 1 :]):
        return False
    below = {field for row in rows[at + 1 :] if row.fields != fields for field in row.fields}
    names = {fields[index] for index in pair}
    letters = {chr(ord(name) + step) for name in names if len(name) == 1 for step in (-1, 1)}
    return not below or bool(below & (names | letters))


def stands_out(row: TextRow, below: list[TextRow]) -> bool:
    """Tell whether a row looks like a header: it has only words, one above numbers or dates.

    It may also name columns after years or dates, as the header of a wide table does.
    """
    periods = _period_names(row, below)
    others = [field for index, field in enumerate(row.fields) if index not in periods]
    if any(map(is_value, others)) or sum(map(bool, others)) < 2:
        return False
    if periods:
        return True
    for index, name in enumerate(row.fields):
        column = [r.fields[index] for r in below if index < len(r.fields) and r.line != row.line]
        known = [field for field in column if index < 2 or not re.fullmatch(MISSING, field)]
        if not known or re.fullmatch(MISSING, name):
            continue
        if all(map(is_value, known)):
            return True
        # One mistyped number does not hide a header whose words occur nowhere below.
        if sum(map(is_value, known)) >= 0.9 * len(known) and _is_plain(row, below):
            return True
    return False


def _period_names(row: TextRow, below: list[TextRow]) -> list[int]:
    """Find the fields of a row that name columns after years or dates, as in `2019,2020,2021`.

    They must be in ascending or descending order, above values that mostly are not years or dates.
    """
    for group in period_groups(row.fields)[:1]:
        names = [row.fields[index] for index in group]
        cells = [r.fields[index] for r in below for index in group if index < len(r.fields)]
        is_ordered = names in (sorted(set(names)), sorted(set(names), reverse=True))
        times = sum(bool(period_of(cell)) for cell in cells)
        if is_ordered and 4 * times < sum(map(is_value, cells)):
            return group
    return []


def _is_plain(row: TextRow, below: list[TextRow]) -> bool:
    """Tell whether a header has only words that the rows below neither repeat nor resemble."""

    def shape(field: str) -> str:
        return re.sub("[0-9]+", "0", field)

    shapes = {shape(field) for each in below if each.line != row.line for field in each.fields}
    names = [field for field in row.fields if field and not period_of(field)]
    return all(re.search(r"[^\W\d]", name) and shape(name) not in shapes for name in names)


def _is_unlike_the_rows(first: TextRow, below: list[TextRow]) -> bool:
    """Tell whether a first row of words is a header, in a table that has only words.

    A header's words do not occur in the rows below. The chance that the same holds for a row of
    data is estimated as the product, over the columns, of the fraction of cells whose value occurs
    only once (the Good-Turing estimate), and must be tiny. The words of an isolated edge do not
    recur either, so the answer is false if some row below is an isolated edge.
    """
    rows = [row.fields for row in below if len(row.fields) == len(first.fields)]
    if first.filled < 2 or any(map(is_value, first.fields)) or not _is_plain(first, below):
        return False
    counts = Counter(field for fields in rows for field in fields)
    once = np.array([[counts[field] == 1 for field in fields] for fields in rows], bool)
    if not rows or once.all(axis=1).any():
        return False
    return bool(np.prod((once.sum(axis=0) + 1) / (len(rows) + 1)) <= _MAX_CHANCE_OF_DATA)


def is_numbering(fields: list[str]) -> bool:
    """Tell whether a row is `,0,1,2`, which pandas writes above an index and unnamed columns."""
    return len(fields) > 2 and fields == ["", *map(str, range(len(fields) - 1))]


def _tops_an_index(rows: list[TextRow]) -> bool:
    """Tell whether the first row has an empty first field above row numbers, as in pandas and R."""
    corner, *names = rows[0].fields or [""]
    worded = len(names) > 1 and all(names) and not any(map(is_value, names))
    index = {row.fields[0] for row in rows[1:] if row.fields}
    numbered = len(index) == len(rows) - 1 > 0 and all(map(str.isdecimal, index))
    return is_numbering(rows[0].fields) or (not corner and worded and numbered)


def find_header(
    rows: list[TextRow], options: ReadOptions, kind: TableKind, name: str
) -> tuple[int | None, bool]:
    """Return the index of the header row or None, and whether that row is surely not data."""
    if options.header is False:
        return None, False
    if _tops_an_index(rows):
        return 0, True
    candidates = range(len(rows[:TITLE_ROWS]))
    for at in candidates:
        if is_named_header(rows, at, options, kind):
            if options.header or _are_titles(rows, at) or stands_out(rows[at], rows[at + 1 :]):
                return at, True
            raise EepError(
                f"{name}: {rows[at].line!r} looks like a header, but the rows above it look like "
                "data; say which with --header or --no-header"
            )
        if len(rows[at].fields) > 1 and all(map(is_value, rows[at].fields[:2])):
            candidates = range(at)
            break
    for at in reversed(candidates):
        if _are_titles(rows, at) and stands_out(rows[at], rows[at + 1 :]):
            is_known = len(words.named(rows[at].fields, words.NOT_IDS)) > 1
            if not (options.header or is_known or _is_plain(rows[at], rows[at + 1 :])):
                advice = "if it is data, say so with --no-header"
                log.warning("%s: took %r as a header; %s", name, rows[at].line, advice)
            return at, True
    if options.header:
        return next((at for at in candidates if rows[at].filled > 1), 0), False
    if kind is EDGES and _is_unlike_the_rows(rows[0], rows[1:]):
        return 0, True
    return None, False


def _are_titles(rows: list[TextRow], at: int) -> bool:
    """Tell whether the rows above the row `at` are titles.

    They are titles if a blank line follows them, or if none has as many filled fields as that row.
    """
    return rows[at].after_blank or all(row.filled != rows[at].filled for row in rows[:at])


def names_in_comment(
    comments: list[str], separator: Separator, width: int, options: ReadOptions, kind: TableKind
) -> list[str]:
    """Find the names of the columns in the last comment, where SNAP and numpy put them."""
    if not comments or options.header is False:
        return []
    names = separator.split(comments[-1].lstrip("#% \t"))
    return names if len(names) == width and is_header(names, options, kind) else []


def fit_names(names: list[str], rows: list[TextRow]) -> list[str]:
    """Add an empty name to a header for each column that every row has and the header lacks."""
    data = [row.fields for row in rows]
    widths = {len(fields) for fields in data}
    if len(widths) != 1 or not all(fields and fields[-1] for fields in data):
        return names
    surplus = widths.pop() - len(names)
    first = [fields[0] for fields in data]
    may_be_row_names = surplus == 1 and len(set(first)) == len(first)
    # R writes no name for its column of row names. That column is recognised because it runs 1, 2,
    # 3, or else holds the only quoted number in each row.
    counted = first == [str(number) for number in range(1, len(data) + 1)]
    quoted = (re.findall(r'"([0-9]+)"', row.line) == row.fields[:1] for row in rows)
    if may_be_row_names and (counted or all(quoted)):
        return ["", *names]
    # In the JODIE data sets, the header's last name stands for a whole list of numbers.
    listed = all(is_value(field) for fields in data[:20] for field in fields[len(names) - 1 :])
    if surplus > 0 and len(names) > 2 and listed and not may_be_row_names:
        return names + [""] * surplus
    return names


def _counts(first: list[str], rest: Sample) -> list[int]:
    """Read a first row as `n`, `n m` or `n n m`, for a graph of n vertices and m edges.

    Return the numbers, or an empty list if they do not fit the rows below.
    """
    ids = [field for fields in rest for field in fields[:2]]
    if not 0 < len(first) <= 3 or not all(map(_COUNT.fullmatch, {*first, *ids})):
        return []
    counts = list(map(int, first))
    whole = len(rest) < HEAD_ROWS - 1
    edges = counts[-1] == len(rest) if whole else counts[-1] >= len(rest)
    vertices = max(counts[:-1] or counts) >= max(map(int, ids), default=0)
    fits = edges or vertices if len(counts) == 1 else edges and vertices
    return counts if fits and len(rest) > 2 else []


def is_count_line(first: list[str], rest: Sample, told: bool = False) -> bool:
    """Tell whether the first row gives the numbers of vertices or edges, and is no edge.

    It must differ in width from the rows below. `told` says that the user gave --header.
    """
    widths = set(map(len, rest))
    if len(widths) != 1 or len(first) in widths or widths == {1} or not _counts(first, rest):
        return False
    # If the input is longer than the sample, the number of edges cannot be checked. Two numbers may
    # then be an edge that lacks its weight, so they are taken as counts only with --header.
    square = len(first) == 3 and first[0] == first[1]
    return told or len(rest) < HEAD_ROWS - 1 or len(first) == 1 or square


def counts_warning(first: list[str], rest: Sample) -> list[PendingWarning]:
    """Warn if a first row that was read as an edge may hold the counts of vertices and edges."""
    counts = _counts(first, rest)
    # A first row such as `4 3` above `3 2` is the first edge of a path.
    if len(counts) < 2 or (counts[0] == counts[1] + 1 and rest[0][0] == first[1]):
        return []
    message = (
        f"the first row, {' '.join(first)!r}, was read as an edge, but may be the counts of "
        "vertices and edges; say which with --header or --no-header"
    )
    return [PendingWarning(message, partial(_has_rows, counts[-1] + 1))]


def _has_rows(rows: int, tally: Tally) -> bool:
    return tally.rows == rows


def comment_warning(comment: str, first: list[str], separator: Separator) -> list[PendingWarning]:
    """Warn if the last comment above the first row looks like a row, as `#red 1` does."""
    fields = separator.split(comment)
    if not re.match(r"[#%]\w", comment) or list(map(is_value, fields)) != list(
        map(is_value, first)
    ):
        return []
    message = (
        f"{comment!r} looks like a row, but was taken as a comment; if ids start with # or %, "
        "give --no-comments"
    )
    return [PendingWarning(message)]
