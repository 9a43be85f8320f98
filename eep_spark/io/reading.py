"""Edges and tables of positions, from any source that this process can read."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from eep_spark.errors import EepError
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.files.listing import list_files, local_path
from eep_spark.io.files.opening import read_start, reporting
from eep_spark.io.formats.detection import detect_format
from eep_spark.io.formats.frames import from_arrow, from_pandas
from eep_spark.io.formats.parquet import from_parquet
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.collecting import Rows, edge_table, position_table
from eep_spark.io.rows.columns import EDGES, POSITIONS, Kind
from eep_spark.io.rows.typed import table_rows
from eep_spark.io.text.parts import text_rows
from eep_spark.log import log


def read_edges(source: Any, options: ReadOptions) -> EdgeTable:
    """Read a path, folder or glob, a pandas or Arrow table, a networkx graph or a sparse matrix."""
    read = _read(source, options, EDGES)
    if isinstance(read, Rows):
        return edge_table(read)
    rows = table_rows(read.edges, replace(options, src=1, dst=2), EDGES)
    if not read.symmetric and not options.directed:
        log.warning("%s is directed; without --directed its directions are ignored", rows.plan.name)
    return edge_table(rows, [read.vertices], read.symmetric)


def read_positions(source: Any) -> pa.Table:
    """Read a table of `id` and `position`. A position is any label, integer or text."""
    read = _read(source, ReadOptions(), POSITIONS)
    if not isinstance(read, Rows):
        raise EepError(f"{read.edges.name} is a graph, not a table of ids and positions")
    return position_table(read)


def shared_format(parts: Sequence[Any], start_of: Callable[[Any], bytes], name: str) -> str:
    starts = ((part, start_of(part)) for part in parts)
    forms = {detect_format(start, str(part)) for part, start in starts if start} or {"text"}
    if len(forms) > 1 or (len(parts) > 1 and not forms <= {"text", "parquet"}):
        raise EepError(
            f"{name} holds {' and '.join(sorted(forms))} files; the parts of one input are all "
            "delimited text or all Parquet"
        )
    return forms.pop()


def _read(source: Any, options: ReadOptions, kind: Kind) -> Any:
    if isinstance(source, str | os.PathLike):
        path = local_path(source)
        if path is None:
            raise EepError(f"{source} is not on this machine: download it, or use --engine spark")
        return _read_path(path, options, kind)
    if isinstance(source, pa.Table | pa.RecordBatch):
        return table_rows(from_arrow(source), options, kind)
    if hasattr(source, "iloc"):
        return table_rows(from_pandas(source, kind), options, kind)
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        from eep_spark.io.formats.graphs import from_networkx

        return from_networkx(source)
    if hasattr(source, "tocsr"):
        from eep_spark.io.formats.graphs import from_matrix

        return from_matrix(source)
    more = "a networkx graph or a scipy sparse matrix" if kind is EDGES else "a dict or a Partition"
    raise EepError(
        f"cannot read a {type(source).__name__}: give a path, a pandas or Spark DataFrame, "
        f"an Arrow table, {more}"
    )


def _read_path(path: Path, options: ReadOptions, kind: Kind) -> Any:
    name = str(path)
    with reporting(path):
        parts = list_files(path)
        if path.is_fifo():  # a pipe can be read only once, and detection reads twice
            with tempfile.TemporaryDirectory() as folder, path.open("rb") as pipe:
                with (copy := Path(folder, path.name)).open("wb") as file:
                    shutil.copyfileobj(pipe, file)
                return _read_path(copy, options, kind)
    if not parts:
        raise EepError(f"{path} holds no files" if path.is_dir() else f"{path}: no such file")
    form = shared_format(parts, read_start, name)
    if form == "parquet":
        return table_rows(from_parquet(parts, path), options, kind)
    if form != "text":
        from eep_spark.io.formats.graphs import read_graph_file

        return read_graph_file(parts[0], form, options.encoding, options.directed)
    return text_rows(parts, options, kind, name)
