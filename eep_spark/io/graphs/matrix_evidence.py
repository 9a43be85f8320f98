"""Deciding whether a table of numbers is an adjacency matrix or an edge list."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import log
from eep_spark.io.graphs.matrix_margins import labelled_totals
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES, is_header

SAMPLE_ROWS = 200
# A square table with at least this many columns is likely a matrix, since edge lists are rarely so
# wide, and more rarely square too.
_MIN_WIDE_COLUMNS = 10
_MAX_NARROW_COLUMNS = 4


class MatrixSample(NamedTuple):
    """The first rows of a table that may be a matrix, with its labels set apart."""

    values: np.ndarray  # An empty cell has the value 0.
    height: int | None  # This is the number of rows in the whole table, if that is known.
    # `rows` and `columns` hold the labels of each axis, or None if it has none.
    rows: list[str] | None = None
    columns: list[str] | None = None
    corner: str = ""  # The text in the top left cell, above the rows' labels.


def is_matrix(grid: MatrixSample, name: str, options: ReadOptions) -> bool:
    """Return whether a table is clearly an adjacency matrix. Warn if it is only possibly one."""
    if grid.values.shape[1] < 2 or not len(grid.values):
        return False
    header = [grid.corner, *(grid.columns or [])]
    if grid.columns and not _same_labels(grid) and is_header(header, options, EDGES):
        return False
    total_rows, total_columns = labelled_totals(grid.rows), labelled_totals(grid.columns)
    if total_rows and total_columns and min(grid.values.shape) > 2:
        return True
    if total_rows and grid.rows and len(grid.rows) > len(total_rows):
        grid = grid._replace(
            values=np.delete(grid.values, total_rows, axis=0),
            height=grid.height and grid.height - len(total_rows),
            rows=[label for at, label in enumerate(grid.rows) if at not in total_rows],
        )
    clear, possible = _weigh(grid)
    if possible and not clear:
        log.warning(
            "%s was read as an edge list, but could be an adjacency matrix; say which with "
            "--input-format edges or --input-format matrix",
            name,
        )
    return clear


def _same_labels(grid: MatrixSample) -> bool:
    rows, columns = grid.rows or [], grid.columns or []
    return len(set(rows)) > 1 and set(rows) <= set(columns)


def _weigh(grid: MatrixSample) -> tuple[bool, bool]:
    """Return two flags: the table is clearly an adjacency matrix, and it is possibly one."""
    values, rows = grid.values, grid.rows or []
    seen, width = values.shape
    square = width == grid.height or (grid.height is None and seen < width)
    zeros = values == 0
    binary = bool(np.isin(values, (-1, 0, 1)).all() and (square or zeros.any()))
    worded = not all(map(str.isdecimal, rows))
    named = worded and len(set(rows)) == len(rows)
    labelled = bool(rows and grid.columns and len(set(rows)) == len(rows))
    regular = square and _is_regular(values[:, :seen])
    if worded and (_same_labels(grid) or (labelled and binary and not grid.corner)):
        return True, True
    # A table with two or three columns of numbers is read as an edge list, unless it has three and
    # its labels suggest a matrix.
    if width == 2 or (width == 3 and not named and not (labelled and grid.corner and binary)):
        return False, width == 3 and square and (regular or binary)
    sparse = zeros.mean() >= 1 / 2 and zeros[:, :2].mean(axis=0).min() >= 1 / 3
    counts = zeros.mean() >= 1 / 4 and (not grid.corner or zeros[:, 0].mean() >= 1 / 5)
    clear = (
        (binary and (seen > 2 or square))
        or regular
        or (sparse and (square or labelled))
        or (named and labelled and counts)
        or (square and _same_labels(grid) and rows[0] != "0")
        or (width == grid.height and width >= _MIN_WIDE_COLUMNS and not grid.columns)
    )
    possible = (
        (sparse and seen > 2)
        or (square and (width >= _MIN_WIDE_COLUMNS if grid.height else width >= SAMPLE_ROWS / 2))
        or (width == grid.height and zeros.sum() >= 2 * width)
        or (named and labelled and not grid.corner)
    )
    # Read a narrow table as an edge list if its first column of numbers has few zeros. An edge list
    # such as `name,team,late,absent` has many zeros overall, like a matrix, but few among the team
    # numbers.
    if (
        grid.corner
        and width <= _MAX_NARROW_COLUMNS
        and not (square or binary)
        and zeros[:, 0].mean() < 1 / 3
    ):
        return False, bool(clear or possible)
    return bool(clear), bool(possible)


def _is_regular(square: np.ndarray) -> bool:
    """Return whether a square table has a zero diagonal, or is symmetric like a graph's matrix.

    Symmetry alone is not enough for a small table, since an edge list with the rows 1 2 3, 2 3 4
    and 3 4 5 is symmetric too. So it must also have several zeros or a constant diagonal.
    """
    diagonal = np.diagonal(square)
    if len(square) < 2 or not diagonal.any():
        return len(square) > 1
    alike = (
        (diagonal == diagonal[0]).all()
        or (square == 0).sum() > 1
        or len(square) >= _MIN_WIDE_COLUMNS
    )
    return bool(alike and np.array_equal(square, square.T))
