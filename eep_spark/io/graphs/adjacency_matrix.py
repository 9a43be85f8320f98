"""Turning an adjacency matrix into a graph, and deciding which rows and columns are one vertex."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, to_mask
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import usable_labels
from eep_spark.io.graphs.matrix_margins import find_margins
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.numbers import NO_TIE, parse_numbers


class MatrixEntries(NamedTuple):
    """The nonzero entries of a matrix, as parallel arrays of row, column and value."""

    shape: tuple[int, int]
    row: np.ndarray
    column: np.ndarray
    values: pa.Array | None

    @classmethod
    def of_text(
        cls, shape: tuple[int, int], row: np.ndarray, column: np.ndarray, cells: pa.Array
    ) -> MatrixEntries:
        tied = ~matches(cells, NO_TIE)
        return cls(shape, row[tied], column[tied], cells.filter(from_numpy(tied)))

    def is_symmetric(self) -> bool:
        row, column = self.row.astype(np.int64), self.column.astype(np.int64)
        cell, mirror = row * self.shape[0] + column, column * self.shape[0] + row
        order, mirrored = np.argsort(cell, kind="stable"), np.argsort(mirror, kind="stable")
        if not np.array_equal(cell[order], mirror[mirrored]):
            return False
        if self.values is None:
            return True
        return bool(to_mask(pc.equal(self.values.take(order), self.values.take(mirrored))).all())


def one_mode(
    entries: MatrixEntries, ids: pa.Array, name: str, symmetric: bool | None = None
) -> DeclaredGraph:
    """Make the one-mode graph of a square matrix.

    A symmetric matrix gives an undirected graph, in which the entries (i, j) and (j, i) are one
    edge.
    """
    _, row, column, values = entries
    symmetric = entries.is_symmetric() if symmetric is None else symmetric
    if symmetric:
        kept = row <= column
        row, column = row[kept], column[kept]
        values = None if values is None else values.filter(from_numpy(kept))
    weight = {} if values is None else {"weight": values}
    return DeclaredGraph(name, ids, row, column, symmetric, weight)


def two_modes(entries: MatrixEntries, ids: pa.Array, name: str) -> DeclaredGraph:
    """Make a two-mode graph. `ids` has the ids of the rows, followed by those of the columns."""
    (rows, _), row, column, values = entries
    weight = {} if values is None else {"weight": values}
    return DeclaredGraph(name, ids, row, column + rows, None, weight, np.arange(len(ids)) >= rows)


def numbered(first: int, *counts: int) -> pa.Array:
    return from_numpy(np.concatenate([np.arange(first, first + count) for count in counts]))


def from_sparse(matrix: Any, name: str, first_id: int, *, two_mode: bool) -> DeclaredGraph:
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    if zeros := int((matrix.data == 0).sum()):
        log.warning("%s: %d stored zeros are not edges", name, zeros)
        matrix.eliminate_zeros()
    cells = matrix.tocoo()
    data = cells.data.astype(np.uint8) if cells.dtype == bool else cells.data
    values = None if cells.dtype.kind == "c" else from_numpy(data)
    entries = MatrixEntries(matrix.shape, cells.row, cells.col, values)
    if two_mode:
        return two_modes(entries, numbered(first_id, *matrix.shape), name)
    # Test symmetry with scipy, which avoids the sorting that `MatrixEntries.is_symmetric` does.
    symmetric = (matrix != matrix.T).nnz == 0
    return one_mode(entries, numbered(first_id, matrix.shape[0]), name, symmetric)


def not_square(shape: tuple[int, ...], name: str) -> EepError:
    return EepError(
        f"{name}: an adjacency matrix is square, not of shape {shape}; if its rows and columns "
        "are two kinds of vertex, say --bipartite"
    )


def matrix_graph(
    entries: MatrixEntries,
    rows: list[str] | None,
    columns: list[str] | None,
    name: str,
    options: ReadOptions,
    first_id: int,
) -> DeclaredGraph:
    """Make a one-mode or a two-mode graph of a matrix, going by its rows' and columns' labels."""
    entries, rows, columns = _without_margins(entries, rows, columns, name)
    (height, width), square = entries.shape, entries.shape[0] == entries.shape[1]
    if rows and rows == columns and not usable_labels(rows, height, name):
        rows = columns = None
    for labels in filter(None, (rows, columns)):
        label, count = Counter(labels).most_common(1)[0]
        if count > 1 or "" in labels:
            cause = f"the label {label!r} is repeated" if count > 1 else "a label is empty"
            raise EepError(f"{name}: in this matrix {cause}; give each vertex its own")
    if not square and not (rows or columns or options.bipartite):
        raise not_square(entries.shape, name)
    if options.bipartite or not (square or (rows and columns)):
        return _as_two_modes(entries, rows, columns, name, first_id)
    if not (rows and columns):
        return one_mode(
            entries, label_ids(rows or columns or range(first_id, first_id + width)), name
        )
    shared, named = set(rows) & set(columns), not all(map(str.isdecimal, columns))
    if square and len(shared) < width and list(map(_plain, rows)) == list(map(_plain, columns)):
        return one_mode(entries, label_ids(rows), name)
    if len(shared) == height == width or (named and 2 * len(shared) > min(height, width)):
        return _by_label(entries, rows, columns, name)
    if square:
        loopless = not (entries.row == entries.column).any()
        same = options.bipartite is False or (loopless and entries.is_symmetric())
        if options.bipartite is None:
            log.warning(
                "%s: rows and columns have different labels; took them as %s; if not, say %s",
                name,
                *(
                    ("the same vertices", "--bipartite")
                    if same
                    else ("two modes", "--no-bipartite")
                ),
            )
        if same:
            return one_mode(entries, label_ids(rows), name)
    return _as_two_modes(entries, rows, columns, name, first_id)


def _without_margins(
    entries: MatrixEntries, rows: list[str] | None, columns: list[str] | None, name: str
) -> tuple[MatrixEntries, list[str] | None, list[str] | None]:
    """Remove any row or column that holds the totals of the others, and log what was removed."""
    if entries.values is None:
        return entries, rows, columns
    cells, labels = (entries.row, entries.column), (rows, columns)
    margins = find_margins(cells, parse_numbers(entries.values)[0], entries.shape, labels)
    if not any(margins):
        return entries, rows, columns
    left_out = [
        f"the {axis} {titles[at]!r}" if titles else f"{axis} {at + 1}"
        for axis, titles, found in zip(("row", "column"), labels, margins, strict=True)
        for at in found
    ]
    log.info("%s: left out the margins, which are totals: %s", name, " and ".join(left_out))
    inside = ~(np.isin(cells[0], margins[0]) | np.isin(cells[1], margins[1]))
    row, column = (
        at[inside] - np.searchsorted(found, at[inside])
        for at, found in zip(cells, margins, strict=True)
    )
    rows, columns = (
        titles and [title for at, title in enumerate(titles) if at not in found]
        for titles, found in zip(labels, margins, strict=True)
    )
    shape = entries.shape[0] - len(margins[0]), entries.shape[1] - len(margins[1])
    values = entries.values.filter(from_numpy(inside))
    return MatrixEntries(shape, row, column, values), rows, columns


def _plain(label: str) -> str:
    """Reduce a label to a form in which a row's label matches R's version of it for a column.

    R turns the column label 1 into X1, and "Ann Lee" into Ann.Lee.
    """
    return re.sub(r"^[xv](?=[0-9])|[\W_]", "", label.casefold())


def _as_two_modes(
    entries: MatrixEntries,
    rows: list[str] | None,
    columns: list[str] | None,
    name: str,
    first_id: int,
) -> DeclaredGraph:
    height, width = (range(first_id, first_id + count) for count in entries.shape)
    return two_modes(entries, label_ids([*(rows or height), *(columns or width)]), name)


def _by_label(
    entries: MatrixEntries, rows: list[str], columns: list[str], name: str
) -> DeclaredGraph:
    """Make a one-mode graph, in which a row and a column with the same label are one vertex.

    The columns may be in another order than the rows. A vertex may also lack a row or a column,
    like a person who was named in a survey but did not answer it.
    """
    number = {label: at for at, label in enumerate(dict.fromkeys(rows + columns))}
    if odd := sorted(set(rows) ^ set(columns)):
        log.warning(
            "%s: %d labels, such as %r, have only a row or only a column; if the rows and the "
            "columns are two kinds of vertex, say --bipartite",
            *(name, len(odd), odd[0]),
        )
    column = np.array([number[label] for label in columns])[entries.column]
    square = entries._replace(shape=(len(number), len(number)), column=column)
    return one_mode(square, label_ids(list(number)), name)
