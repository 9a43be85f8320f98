"""Recognising and reading DataFrames that are adjacency matrices."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark.io.formats.registry import MATRIX, given_format, names_columns
from eep_spark.io.graphs.adjacency_matrix import MatrixEntries, matrix_graph
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.matrix_evidence import SAMPLE_ROWS, MatrixSample, is_matrix
from eep_spark.io.read_options import ReadOptions


def _is_numeric(frame: Any) -> bool:
    return all(getattr(dtype, "subtype", dtype).kind in "biuf" for dtype in frame.dtypes)


def _labelled(frame: Any) -> Any:
    """Move the rows' labels to the index if they are in the first column, as after `read_csv`."""
    if frame.shape[1] < 3 or _labels(frame.index):
        return frame
    first = frame.iloc[:SAMPLE_ROWS, 0]
    repeats_header = list(map(str, first)) == list(map(str, frame.columns[1 : len(first) + 1]))
    if _is_numeric(frame.iloc[:0, :1]) and not (repeats_header and len(first) > 2):
        return frame
    title = str(frame.columns[0])
    labels = frame.iloc[:, 0].rename(None if title.startswith("Unnamed") else title)
    return frame.iloc[:, 1:].set_index(labels)


def _labels(index: Any) -> list[str] | None:
    counting = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return None if counting else [str(label) for label in index]


def _axes(frame: Any) -> tuple[list[str] | None, list[str] | None]:
    """Return the labels of the rows and of the columns, or None for an axis that has none.

    An index 0, 1, 2, ... normally means no labels. It is taken as labels if the other axis has
    different integers, and neither axis is a RangeIndex.
    """
    axes = frame.index, frame.columns
    rows, columns = map(_labels, axes)
    numbers = all(axis.dtype.kind in "iu" and not hasattr(axis, "step") for axis in axes)
    if numbers and (rows or columns):
        return list(map(str, frame.index)), list(map(str, frame.columns))
    return rows, columns


def _values(frame: Any) -> np.ndarray:
    return frame.to_numpy(float, na_value=0)


def holds_matrix(frame: Any, height: int | None, name: str, options: ReadOptions) -> bool:
    """Tell whether a table is an adjacency matrix.

    `frame` has at least the table's first rows, and `height` is its number of rows, if known.
    """
    if given := given_format(options):
        if given == "adjlist":
            raise EepError(f"{name} cannot be read as an adjacency list; save it as CSV first")
        return given == MATRIX
    if names_columns(options) or frame.ndim != 2:
        return False
    head = _labelled(frame.iloc[:SAMPLE_ROWS])
    if not _is_numeric(head):
        return False
    rows, columns = _axes(head)
    # With row labels but no column labels, require a square table. Otherwise the supposed labels
    # may just as well be the sources in an edge list.
    if rows and not columns and height != head.shape[1]:
        return False
    corner = str(head.index.name or "") if head.columns.name is None else ""
    return is_matrix(MatrixSample(_values(head), height, rows, columns, corner), name, options)


def from_matrix_frame(frame: Any, name: str, options: ReadOptions) -> DeclaredGraph:
    frame = _labelled(frame)
    if not _is_numeric(frame):
        raise EepError(f"{name} is not an adjacency matrix, as it has cells that are not numbers")
    # float32 values keep their type here, so that 0.1 is later read as 0.1 and not 0.10000000149.
    single = set(frame.dtypes) == {np.dtype(np.float32)}
    values = np.nan_to_num(frame.to_numpy()) if single else _values(frame)
    row, column = np.nonzero(values)
    entries = MatrixEntries(frame.shape, row, column, from_numpy(values[row, column]))
    graph = matrix_graph(entries, *_axes(frame), name, options, 0)
    if all(isinstance(label, str) for label in (*frame.index, *frame.columns)):
        return replace(graph, ids=graph.ids.cast("string"))
    return graph
