"""Reading adjacency matrices in delimited text, with or without labels."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.io.files.compression import File
from eep_spark.io.formats.registry import MATRIX, Format
from eep_spark.io.graphs.adjacency_matrix import MatrixEntries, matrix_graph
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.matrix_evidence import SAMPLE_ROWS, MatrixSample, is_matrix
from eep_spark.io.graphs.tokens import read_text, uncommented
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.numbers import ANY_NUMBER, NO_TIE
from eep_spark.io.text.separator_detection import guess_separator
from eep_spark.io.text.syntax import Separator

_NO_TIE = re.compile(NO_TIE)
_NUMBER = re.compile(ANY_NUMBER)
_MARKS = ("x", "true")
# Only this many characters of each line are used to guess the separator, since lines can be very
# long.
_MAX_CHARACTERS_FOR_SEPARATOR = 400


class _LabelLayout(NamedTuple):
    """The places of a matrix's labels: a header, the first column, both or neither."""

    width: int  # This is the number of cells in a row, not counting its label.
    row_labels: bool
    header: bool
    # The labels of the columns, or None if there is no header.
    columns: list[str] | None
    # The text in the header above the rows' labels, or "" if there is none.
    corner: str


@functools.lru_cache(4096)
def _value(cell: str) -> float | None:
    if _NO_TIE.fullmatch(cell):
        return 0
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return 1 if cell.lower() in _MARKS else None


def _split(line: str, separator: Separator) -> list[str]:
    """Split a row into fields.

    If the separator is a space, a line without quotes is split at any Unicode whitespace, since
    matrices are often pasted from web pages.
    """
    return line.split() if separator.character == " " and '"' not in line else separator.split(line)


def _rows(lines: list[str], options: ReadOptions) -> Iterator[list[str]]:
    """Yield the fields of each row, skipping any title lines above the matrix."""
    lines = list(filter(str.strip, uncommented(lines, options)))
    starts = [line if '"' in line else line[:_MAX_CHARACTERS_FOR_SEPARATOR] for line in lines[:20]]
    separator, declared = guess_separator(starts or [""], options, EDGES)
    rows = (_split(line, separator) or [line] for line in lines[len(declared) :])
    return itertools.dropwhile(lambda row: sum(map(bool, row)) < 2 and _value(row[0]) != 0, rows)


def _is_count(cells: list[str]) -> bool:
    return any(cells == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def _find_labels(head: list[list[str]], whole: bool, options: ReadOptions) -> _LabelLayout:
    used = max((at + 1 for row in head for at, cell in enumerate(row) if cell), default=0)
    top, below = head[0][:used], head[1:]
    # R writes no field above the rows' labels, so its header is one field short.
    if len(top) == used - 1 and options.header is not False:
        return _LabelLayout(used - 1, True, True, top, "")
    first = [row[0] for row in below]
    plain = all(_value(cell) in (0, 1) for row in below for cell in row[1:])
    distinct = len(set(first)) == len(first) > 1
    header = any(_value(cell) is None for cell in top[1:]) or (
        len(set(top)) == len(top) > 2
        and (
            not top[0]
            or (top[1 : len(first) + 1] == first and (plain or _value(top[0]) is None))
            or (_is_count(top) and (len(below) == used if whole else plain))
        )
    )
    header = header if options.header is None else options.header
    first = first if header else [top[0], *first]
    row_labels = any(_value(cell) is None for cell in first)
    if header and distinct and not (whole and len(below) == used):
        row_labels |= not top[0] or plain or top[1 : len(first) + 1] == first
    elif whole and len(first) == used - 1 > 3 and not header:
        row_labels |= plain and _is_count(first)
    columns = top[row_labels:] if header else None
    return _LabelLayout(
        used - row_labels, row_labels, header, columns, top[0] * row_labels * header
    )


def _cells(rows: Iterable[list[str]], frame: _LabelLayout) -> Iterator[tuple[str, list[str]]]:
    """Yield each row's label and its cells."""
    end = frame.row_labels + frame.width
    for number, row in enumerate(itertools.islice(rows, frame.header, None), 1):
        # Skip empty rows, which spreadsheets use to separate groups of rows.
        if frame.row_labels and not any(row):
            continue
        if len(row) < end or any(row[end:]):
            raise ValueError(f"row {number} has {len(row)} fields, not {end}")
        yield row[0], row[frame.row_labels : end]


def resembles(name: str, lines: list[str], whole: bool, options: ReadOptions) -> bool:
    head = list(itertools.islice(_rows(lines, options), SAMPLE_ROWS + 1))
    if not head or max(map(len, head)) < 3 or not any(head[0]):
        return False
    whole &= len(head) <= SAMPLE_ROWS
    frame = _find_labels(head, whole, options)
    if frame.columns and (len(frame.columns) < frame.width or "" in frame.columns):
        return False
    try:
        rows = list(_cells(head, frame))
    except ValueError:
        return False
    values = [[_value(cell) for cell in cells] for _, cells in rows]
    if not values or any(None in row for row in values):
        return False
    labels = [label for label, _ in rows] if frame.row_labels else None
    height = len(rows) if whole else None
    grid = MatrixSample(np.array(values, float), height, labels, frame.columns, frame.corner)
    return is_matrix(grid, name, options)


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    rows = _rows(read_text(file, options).split("\n"), options)
    if not (head := list(itertools.islice(rows, SAMPLE_ROWS + 1))):
        raise ValueError("it has no rows")
    labels, columns, values = [], [np.zeros(0, np.int64)], []
    # Decide whether the first row and column are labels. The total number of rows helps with that,
    # but is known here only if the whole matrix fits in `head`.
    frame = _find_labels(head, len(head) <= SAMPLE_ROWS, options)
    if frame.columns is not None and len(frame.columns) < frame.width:
        raise ValueError(f"it has {len(frame.columns)} labels for {frame.width} columns")
    for label, cells in _cells(itertools.chain(head, rows), frame):
        labels.append(label)
        found = {cell: _value(cell) for cell in set(cells)}
        if odd := [cell for cell, value in found.items() if value is None]:
            raise ValueError(f"row {len(labels)} has {min(odd)!r}, which is not a number")
        tied = [at for at, cell in enumerate(cells) if found[cell]]
        columns.append(np.array(tied, np.int64))
        values += ["1" if found[cells[at]] == 1 else cells[at] for at in tied]
    row = np.repeat(np.arange(len(labels)), [len(tied) for tied in columns[1:]])
    shape = len(labels), frame.width
    entries = MatrixEntries(shape, row, np.concatenate(columns), pa.array(values, pa.string()))
    row_labels = labels if frame.row_labels else None
    return matrix_graph(entries, row_labels, frame.columns, str(file), options, first_id=1)


FORMAT = Format(MATRIX, "matrix text", read=read, resembles=resembles)
