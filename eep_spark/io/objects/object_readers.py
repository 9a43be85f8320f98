"""The choice of the reader for each kind of Python object."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.io.files.compression import failing_as
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.matrix_evidence import SAMPLE_ROWS
from eep_spark.io.objects import graph_objects
from eep_spark.io.objects.data_frames import ArrowStream, from_pandas
from eep_spark.io.objects.edge_index import (
    MAX_AMBIGUOUS_WIDTH,
    as_numpy,
    from_geometric,
    from_two_rows,
)
from eep_spark.io.objects.matrix_frames import from_matrix_frame, holds_matrix
from eep_spark.io.objects.pairs import column_names, from_pairs, is_pairs
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES, TableKind
from eep_spark.io.rows.typed_tables import TypedTable


def read_object(source: Any, options: ReadOptions, kind: TableKind) -> TypedTable | DeclaredGraph:
    """Wrap a Python object as a table or as a graph, going by the methods that it has."""
    source = as_numpy(source)
    if hasattr(type(source), "iloc"):
        is_bare = source.ndim == 2 and list(source.columns[:3]) == [0, 1, 2]
        two_rows = source.to_numpy() if kind is EDGES and is_bare and len(source) == 2 else ()
        if ends := from_two_rows(two_rows, "the DataFrame", options):
            return ends
        if kind is EDGES and holds_matrix(source, len(source), "the DataFrame", options):
            return from_matrix_frame(source, "the DataFrame", options)
        return from_pandas(source, kind)
    if hasattr(type(source), "__arrow_c_stream__"):
        return _read_stream(source, options, kind)
    if graph_objects.is_networkx(source):
        return graph_objects.from_networkx(source, options)
    if graph_objects.is_igraph(source):
        return graph_objects.from_igraph(source)
    if getattr(source, "edge_index", None) is not None:
        return from_geometric(source)
    if hasattr(source, "tocsr"):
        return graph_objects.from_scipy(source, options)
    if kind is EDGES and isinstance(source, np.ndarray):
        return _read_array(source, options)
    if kind is EDGES and is_collection(source):
        rows = list(source)
        two_rows = list(map(as_numpy, rows)) if len(rows) == 2 else ()
        ends = from_two_rows(two_rows, "the list", options)
        return ends or _as_matrix(rows, options) or from_pairs(rows, options)
    more = (
        "a list of pairs, a numpy array, a networkx or igraph graph, or a scipy sparse matrix"
        if kind is EDGES
        else "a dict or a Partition"
    )
    raise EepError(
        f"cannot read a {type(source).__name__}: give a path, a pandas or Spark DataFrame, "
        f"a table with an Arrow stream, {more}"
    )


def is_collection(source: Any) -> bool:
    """Return whether an object is an iterable whose items could be edges.

    Strings and dicts are excluded. The edge view of networkx is accepted: it is a Mapping too, but
    iterating over it yields (source, target) pairs.
    """
    plain_mapping = isinstance(source, Mapping) and not hasattr(source, "data")
    return (
        isinstance(source, Iterable) and not isinstance(source, str | bytes) and not plain_mapping
    )


def _as_matrix(rows: list[Any], options: ReadOptions) -> DeclaredGraph | None:
    if not is_pairs(rows) or (len(rows[0]) < 4 and len(rows) != 3 and not options.input_format):
        return None
    import pandas as pd

    if holds_matrix(pd.DataFrame(rows[:SAMPLE_ROWS]), len(rows), "the list", options):
        return from_matrix_frame(pd.DataFrame(rows), "the list", options)
    return None


def _read_stream(source: Any, options: ReadOptions, kind: TableKind) -> TypedTable | DeclaredGraph:
    with failing_as(
        f"cannot read a {type(source).__name__} as a table", pa.ArrowException, TypeError
    ):
        stream = ArrowStream(source)
    head = stream.head
    if kind is EDGES and (head.num_columns > 2 or options.input_format):
        height = len(head) if len(head) <= SAMPLE_ROWS else None
        numeric = all(map(_is_number, head.schema.types[1:]))
        if numeric and holds_matrix(head[:SAMPLE_ROWS].to_pandas(), height, "the table", options):
            return from_matrix_frame(stream.whole().to_pandas(), "the table", options)
    return stream.source()


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)


def _read_array(array: np.ndarray, options: ReadOptions) -> TypedTable | DeclaredGraph:
    import pandas as pd

    name = "the array"
    if array.ndim != (1 if array.dtype.names else 2):
        raise EepError(
            f"{name} has the shape {array.shape}; give a row for each edge, or an adjacency matrix"
        )
    if ends := from_two_rows(np.asarray(array), name, options):
        return ends
    frame = pd.DataFrame(np.asarray(array), copy=False)
    if holds_matrix(frame, len(frame), name, options):
        return from_matrix_frame(frame, name, options)
    if not array.dtype.names:
        is_long = frame.shape[1] > MAX_AMBIGUOUS_WIDTH
        if len(frame) == 2 and is_long and options.src is None and not options.input_format:
            raise EepError(
                f"{name} has two long rows; if those are the edges' ends, give array.T, with a "
                "further column for any weight or time"
            )
        frame.columns = column_names(frame.shape[1], options) or frame.columns
    return from_pandas(frame, EDGES, name)
