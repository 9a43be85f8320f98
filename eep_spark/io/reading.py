"""Edges and tables of positions, from any source that this process can read."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, single, to_numpy
from eep_spark.errors import EepError
from eep_spark.io import files, formulas, tables
from eep_spark.io.columns import EDGES, POSITIONS, Kind
from eep_spark.io.dialect import Dialect, check_part, detect_dialect
from eep_spark.io.edges import EdgeTable
from eep_spark.io.notes import report_skipped
from eep_spark.io.options import ReadOptions
from eep_spark.io.text import TextReader
from eep_spark.io.times import TimeSummary, date_pattern, time_scale
from eep_spark.io.values import Batch
from eep_spark.io.weights import EXACT_DIGITS, WeightSummary, weight_decimals
from eep_spark.log import log


class _Rows(NamedTuple):
    name: str
    batches: list[Batch]
    skipped: int = 0
    vertices: pa.Array | None = None
    symmetric: bool = False
    delimited: bool = False


def read_edges(source: Any, options: ReadOptions) -> EdgeTable:
    """Read a path, folder or glob, a pandas or Arrow table, a networkx graph or a sparse matrix."""
    date_pattern(options.time_format)  # refuses a bad format before the work
    read = _read(source, options, EDGES)
    columns = _join_ids(read, ("src", "dst"))
    report_skipped(read.skipped, len(columns["src"]), read.name)
    calendar, decimals = False, 0
    if options.needs_time:
        columns["time"], calendar = _scale_times(read, options.time_format)
    if options.weight is not None:
        columns["weight"], decimals = _scale_weights(read)
    rows = pa.Table.from_arrays(list(columns.values()), list(columns))
    if read.symmetric and options.directed:
        back = rows.filter(pc.not_equal(rows["src"], rows["dst"]))
        back = back.select([1, 0, *range(2, len(columns))]).rename_columns(list(columns))
        rows = pa.concat_tables([rows, back])
    return EdgeTable(rows, read.vertices, read.skipped, 0, decimals, calendar, read.symmetric)


def read_positions(source: Any) -> pa.Table:
    """Read a table of `id` and `position`. A position is any label, integer or text."""
    read = _read(source, ReadOptions(), POSITIONS)
    if read.vertices is not None:
        raise EepError(f"{read.name} is a graph, not a table of ids and positions")
    columns = [single(_join_ids(read, (role,))[role]) for role in ("src", "dst")]
    if read.delimited:
        columns = [formulas.restore(c) if c.type == pa.string() else c for c in columns]
    counts = pc.value_counts(columns[0])
    if len(counts) < len(columns[0]):
        repeated = counts.field("values")[int(to_numpy(counts.field("counts"), np.int64).argmax())]
        raise repeated_id(repeated.as_py(), read.name)
    return pa.Table.from_arrays(columns, list(POSITIONS.titles))


def repeated_id(vertex: object, name: str) -> EepError:
    return EepError(f"{name}: duplicate id {vertex!r}; each vertex has one position")


def shared_dialect(
    parts: Sequence[Any], head_of: Callable[[Any], str], options: ReadOptions, kind: Kind, name: str
) -> Dialect | None:
    """The dialect of the first part that has rows, which the others must not contradict."""
    dialect = None
    for part in parts:
        if dialect is None:
            dialect = detect_dialect(head_of(part), options, kind, name)
        else:
            check_part(head_of(part), dialect, options, kind, str(part))
    return dialect


def shared_format(parts: Sequence[Any], start_of: Callable[[Any], bytes], name: str) -> str:
    starts = ((part, start_of(part)) for part in parts)
    forms = {files.detect_format(start, str(part)) for part, start in starts if start} or {"text"}
    if len(forms) > 1 or (len(parts) > 1 and not forms <= {"text", "parquet"}):
        raise EepError(
            f"{name} holds {' and '.join(sorted(forms))} files; the parts of one input are all "
            "delimited text or all Parquet"
        )
    return forms.pop()


def _read(source: Any, options: ReadOptions, kind: Kind) -> _Rows:
    if isinstance(source, str | os.PathLike):
        path = files.local_path(source)
        if path is None:
            raise EepError(f"{source} is not on this machine: download it, or use --engine spark")
        return _read_path(path, options, kind)
    if isinstance(source, pa.Table | pa.RecordBatch):
        return _read_table(tables.from_arrow(source), options, kind)
    if hasattr(source, "iloc"):
        return _read_table(tables.from_pandas(source, kind), options, kind)
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        from eep_spark.io.graphs import from_networkx

        return _read_graph(from_networkx(source), options)
    if hasattr(source, "tocsr"):
        from eep_spark.io.graphs import from_matrix

        return _read_graph(from_matrix(source), options)
    more = "a networkx graph or a scipy sparse matrix" if kind is EDGES else "a dict or a Partition"
    raise EepError(
        f"cannot read a {type(source).__name__}: give a path, a pandas or Spark DataFrame, "
        f"an Arrow table, {more}"
    )


def _read_path(path: Path, options: ReadOptions, kind: Kind) -> _Rows:
    name = str(path)
    with files.reporting(path):
        parts = files.list_files(path)
        if path.is_fifo():  # a pipe can be read only once, and detection reads twice
            with tempfile.TemporaryDirectory() as folder, path.open("rb") as pipe:
                with (copy := Path(folder, path.name)).open("wb") as file:
                    shutil.copyfileobj(pipe, file)
                return _read_path(copy, options, kind)
    if not parts:
        raise EepError(f"{path} holds no files" if path.is_dir() else f"{path}: no such file")
    form = shared_format(parts, files.read_start, name)
    if form == "parquet":
        return _read_table(tables.from_parquet(parts, path), options, kind)
    if form != "text":
        from eep_spark.io.graphs import read_graph_file

        graph = read_graph_file(parts[0], form, options.encoding, options.directed)
        return _read_graph(graph, options)
    dialect = shared_dialect(
        parts, lambda part: files.read_head(part, options.encoding), options, kind, name
    )
    if dialect is None:
        return _Rows(name, [])
    reader = TextReader(dialect, options, kind)
    batches = [batch for part in parts for batch in reader.read(part)]
    reader.odd.report(dialect, len(parts), name)
    return _Rows(name, batches, reader.skipped, delimited=True)


def _read_table(source: tables.Source, options: ReadOptions, kind: Kind) -> _Rows:
    return _Rows(source.name, *tables.read_table(source, options, kind))


def _read_graph(graph: Any, options: ReadOptions) -> _Rows:
    read = _read_table(graph.edges, replace(options, src=1, dst=2), EDGES)
    if not graph.symmetric and not options.directed:
        log.warning("%s is directed; without --directed its directions are ignored", read.name)
    return read._replace(vertices=graph.vertices, symmetric=graph.symmetric)


def _join_ids(read: _Rows, roles: tuple[str, ...]) -> dict[str, pa.ChunkedArray]:
    """Columns of one type: integers only if every batch has integers in all of them."""
    types = {batch.columns[role].type for batch in read.batches for role in roles}
    common = pa.string() if pa.string() in types else pa.int64()
    return {
        role: pa.chunked_array([batch.columns[role].cast(common) for batch in read.batches], common)
        for role in roles
    }


def _scale_times(read: _Rows, time_format: str | None) -> tuple[pa.ChunkedArray, bool]:
    time = pa.chunked_array([batch.columns["time"] for batch in read.batches], pa.float64())
    found = TimeSummary(any(batch.has_dates for batch in read.batches), None, None)
    if any(batch.has_numbers for batch in read.batches):
        zero = from_numpy(np.zeros(1))[0]
        least = pc.min(time.filter(pc.greater(time, zero))).as_py()
        found = TimeSummary(found.has_dates, least, pc.max(time).as_py())
    divisor, calendar = time_scale(found, time_format, read.name)
    return time if divisor == 1 else pc.divide(time, from_numpy(np.array([divisor]))[0]), calendar


def _scale_weights(read: _Rows) -> tuple[pa.ChunkedArray, int]:
    chunks = [to_numpy(batch.columns["weight"], np.float64) for batch in read.batches]
    with np.errstate(over="ignore"):
        found = WeightSummary(
            max(map(_decimals_needed, chunks), default=0),
            max((float(chunk.max(initial=0)) for chunk in chunks), default=0),
            sum(float(chunk.sum()) for chunk in chunks),
        )
    decimals = weight_decimals(found, read.name)
    scaled = [from_numpy(np.rint(chunk * 10.0**decimals).astype(np.int64)) for chunk in chunks]
    return pa.chunked_array(scaled, pa.int64()), decimals


def _decimals_needed(weights: np.ndarray) -> int:
    for decimals in range(EXACT_DIGITS + 1):
        weights = weights[np.rint(weights * 10.0**decimals) / 10.0**decimals != weights]
        if not len(weights):
            return decimals
    return EXACT_DIGITS + 1
