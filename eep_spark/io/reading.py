"""Edges and tables of positions, from any source that this process can read."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import single, to_numpy
from eep_spark.errors import EepError
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.files.listing import list_files, local_path
from eep_spark.io.files.opening import read_start, reporting
from eep_spark.io.formats.detection import detect_format
from eep_spark.io.formats.frames import from_arrow, from_pandas
from eep_spark.io.formats.parquet import from_parquet
from eep_spark.io.output import formulas
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES, POSITIONS, Kind
from eep_spark.io.rows.complaints import report_skipped
from eep_spark.io.rows.settling import Rows, join_ids, scale_times, scale_weights
from eep_spark.io.rows.times import date_pattern
from eep_spark.io.rows.typed import Source, read_table
from eep_spark.io.text.decoding import read_head
from eep_spark.io.text.parsing import TextReader
from eep_spark.io.text.parts import shared_dialect
from eep_spark.log import log


def read_edges(source: Any, options: ReadOptions) -> EdgeTable:
    """Read a path, folder or glob, a pandas or Arrow table, a networkx graph or a sparse matrix."""
    date_pattern(options.time_format)  # refuses a bad format before the work
    read = _read(source, options, EDGES)
    columns = join_ids(read, ("src", "dst"))
    report_skipped(read.skipped, len(columns["src"]), read.name)
    calendar, decimals = False, 0
    if options.needs_time:
        columns["time"], calendar = scale_times(read, options.time_format)
    if options.weight is not None:
        columns["weight"], decimals = scale_weights(read)
    rows = pa.Table.from_arrays(list(columns.values()), list(columns))
    if read.symmetric and options.directed:
        back = rows.filter(pc.not_equal(rows["src"], rows["dst"]))
        back = back.select([1, 0, *range(2, len(columns))]).rename_columns(list(columns))
        rows = pa.concat_tables([rows, back])
    declared = () if read.vertices is None else (read.vertices,)
    return EdgeTable(rows, declared, read.skipped, 0, decimals, calendar, read.symmetric)


def read_positions(source: Any) -> pa.Table:
    """Read a table of `id` and `position`. A position is any label, integer or text."""
    read = _read(source, ReadOptions(), POSITIONS)
    if read.vertices is not None:
        raise EepError(f"{read.name} is a graph, not a table of ids and positions")
    columns = [single(join_ids(read, (role,))[role]) for role in ("src", "dst")]
    if read.delimited:
        columns = [formulas.restore(c) if c.type == pa.string() else c for c in columns]
    counts = pc.value_counts(columns[0])
    if len(counts) < len(columns[0]):
        repeated = counts.field("values")[int(to_numpy(counts.field("counts"), np.int64).argmax())]
        raise repeated_id(repeated.as_py(), read.name)
    return pa.Table.from_arrays(columns, list(POSITIONS.titles))


def repeated_id(vertex: object, name: str) -> EepError:
    return EepError(f"{name}: duplicate id {vertex!r}; each vertex has one position")


def shared_format(parts: Sequence[Any], start_of: Callable[[Any], bytes], name: str) -> str:
    starts = ((part, start_of(part)) for part in parts)
    forms = {detect_format(start, str(part)) for part, start in starts if start} or {"text"}
    if len(forms) > 1 or (len(parts) > 1 and not forms <= {"text", "parquet"}):
        raise EepError(
            f"{name} holds {' and '.join(sorted(forms))} files; the parts of one input are all "
            "delimited text or all Parquet"
        )
    return forms.pop()


def _read(source: Any, options: ReadOptions, kind: Kind) -> Rows:
    if isinstance(source, str | os.PathLike):
        path = local_path(source)
        if path is None:
            raise EepError(f"{source} is not on this machine: download it, or use --engine spark")
        return _read_path(path, options, kind)
    if isinstance(source, pa.Table | pa.RecordBatch):
        return _read_table(from_arrow(source), options, kind)
    if hasattr(source, "iloc"):
        return _read_table(from_pandas(source, kind), options, kind)
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        from eep_spark.io.formats.graphs import from_networkx

        return _read_graph(from_networkx(source), options)
    if hasattr(source, "tocsr"):
        from eep_spark.io.formats.graphs import from_matrix

        return _read_graph(from_matrix(source), options)
    more = "a networkx graph or a scipy sparse matrix" if kind is EDGES else "a dict or a Partition"
    raise EepError(
        f"cannot read a {type(source).__name__}: give a path, a pandas or Spark DataFrame, "
        f"an Arrow table, {more}"
    )


def _read_path(path: Path, options: ReadOptions, kind: Kind) -> Rows:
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
        return _read_table(from_parquet(parts, path), options, kind)
    if form != "text":
        from eep_spark.io.formats.graphs import read_graph_file

        graph = read_graph_file(parts[0], form, options.encoding, options.directed)
        return _read_graph(graph, options)
    dialect = shared_dialect(
        parts, lambda part: read_head(part, options.encoding), options, kind, name
    )
    if dialect is None:
        return Rows(name, [])
    reader = TextReader(dialect, options, kind)
    batches = [batch for part in parts for batch in reader.read(part)]
    reader.odd.report(dialect, len(parts), name)
    return Rows(name, batches, reader.skipped, delimited=True)


def _read_table(source: Source, options: ReadOptions, kind: Kind) -> Rows:
    return Rows(source.name, *read_table(source, options, kind))


def _read_graph(graph: Any, options: ReadOptions) -> Rows:
    read = _read_table(graph.edges, replace(options, src=1, dst=2), EDGES)
    if not graph.symmetric and not options.directed:
        log.warning("%s is directed; without --directed its directions are ignored", read.name)
    return read._replace(vertices=graph.vertices, symmetric=graph.symmetric)
