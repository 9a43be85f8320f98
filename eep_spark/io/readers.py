"""The entry points for reading edges, positions and vertices in this process."""

from __future__ import annotations

import functools
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.files.compression import File, TemporaryCopy, failing_as, read_start, reporting
from eep_spark.io.files.input_files import DeltaTable, list_files, local_path
from eep_spark.io.formats.delta import from_delta
from eep_spark.io.formats.registry import (
    EDGE_LIST,
    Format,
    evident_format,
    given_format,
    known_formats,
    shared_format,
)
from eep_spark.io.graphs.declared_graph import DeclaredGraph, graph_edges
from eep_spark.io.objects.object_readers import read_object
from eep_spark.io.objects.table_pairs import as_table_pair, with_vertex_table
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES, POSITIONS, VERTICES, TableKind
from eep_spark.io.rows.joined_batches import ParsedInput, edge_table, position_table
from eep_spark.io.rows.typed_tables import TypedTable, table_rows
from eep_spark.io.text.text_files import text_rows
from eep_spark.io.vertex_table import text_vertices, typed_vertices, with_ids_in_a_column

STANDARD_INPUT = "-"
_PARSE_ERRORS = (ValueError, LookupError, OverflowError, TypeError, pa.ArrowException)
# The result of reading: parsed rows of edges or positions, a graph, or, for a table of vertices, an
# Arrow table.
_Read: TypeAlias = ParsedInput | DeclaredGraph | pa.Table


def read_edges(source: Any, options: ReadOptions) -> EdgeTable:
    """Read a path, a folder, a glob or standard input; or a table, graph or matrix in memory."""
    given_format(options)  # This refuses an unknown --input-format before the long reading.
    if isinstance(source, EdgeTable):
        return source
    if pair := as_table_pair(source):
        edges = read_edges(pair.edges, options)
        vertices = functools.partial(read_vertices, pair.vertices)
        return with_vertex_table(edges, edges.first_ends(), vertices, options)
    read = _read(source, options, EDGES)
    return edge_table(read) if isinstance(read, ParsedInput) else graph_edges(read, options)


def read_positions(source: Any) -> pa.Table:
    """Read a table of `id` and `position`. A position is any label, integer or text."""
    read = _read(source, ReadOptions(), POSITIONS)
    if not isinstance(read, ParsedInput):
        raise EepError(f"{read.name} is a graph, not a table of ids and positions")
    return position_table(read)


def read_vertices(source: Any, id_column: str | int | None = None) -> pa.Table:
    """Read a table of `id` and any other columns. `id_column` names the column of the ids."""
    if hasattr(type(source), "iloc"):
        source = with_ids_in_a_column(source, id_column)
    read = _read(source, ReadOptions(src=id_column), VERTICES)
    if isinstance(read, DeclaredGraph):
        raise EepError(f"{read.name} is a graph, not a table of vertices")
    return read


def _typed(source: TypedTable, options: ReadOptions, kind: TableKind) -> ParsedInput | pa.Table:
    return (
        typed_vertices(source, options.src)
        if kind is VERTICES
        else table_rows(source, options, kind)
    )


def _read(source: Any, options: ReadOptions, kind: TableKind) -> _Read:
    if not isinstance(source, str | os.PathLike):
        read = read_object(source, options, kind)
        return _typed(read, options, kind) if isinstance(read, TypedTable) else read
    if source == STANDARD_INPUT:
        if not hasattr(sys.stdin, "buffer"):
            raise EepError("- stands for standard input, and this process has none")
        return _read_pipe(sys.stdin.buffer, "standard input", options, kind)
    path = local_path(source)
    if path is None:
        raise EepError(f"{source} is not on this machine: download it, or use --engine spark")
    try:
        with reporting(path):
            parts = list_files(path)
            if path.is_fifo():
                with path.open("rb") as pipe:
                    return _read_pipe(pipe, str(path), options, kind)
    except DeltaTable as table:
        if not path.is_dir():
            raise
        return _typed(from_delta(table.path), options, kind)
    if not parts:
        raise EepError(f"{path} holds no files" if path.is_dir() else f"{path}: no such file")
    return _read_files(parts, str(path), options, kind)


def _read_pipe(pipe: IO[bytes], name: str, options: ReadOptions, kind: TableKind) -> Any:
    """Copy a pipe to a temporary file and read that, because detection reads the input twice."""
    with tempfile.TemporaryDirectory() as folder:
        copy = TemporaryCopy(Path(folder, "pipe"), name)
        with reporting(copy), copy.path.open("wb") as file:
            shutil.copyfileobj(pipe, file)
        return _read_files([copy], name, options, kind)


def _read_files(
    parts: Sequence[File],
    name: str,
    options: ReadOptions,
    kind: TableKind,
    within: Sequence[str] = (),
) -> _Read:
    """Detect the format of some files, and read them.

    `within` lists the formats of the archives or workbooks that they were unpacked from.
    """
    form = _format_of(parts, name, options, kind)
    if options.sheet is not None and not form.has_parts and not within:
        log.warning("%s has no sheets, so --sheet has no effect", name)
    if form.read_parts:
        return _typed(form.read_parts(parts, name, options), options, kind)
    invalid = f"{parts[0]} is not valid {form.title}"
    if form.read:
        log.info("%s: %s", parts[0], form.title)
        with failing_as(invalid, *_PARSE_ERRORS):
            read = form.read(parts[0], options)
        return _typed(read, options, kind) if isinstance(read, TypedTable) else read
    if not form.unpack:
        if kind is VERTICES:
            return text_vertices(parts, name, options.src)
        return text_rows(parts, options, kind, name)
    if form.name in within:
        raise EepError(f"{name} is an archive within an archive; unpack it")
    with tempfile.TemporaryDirectory() as folder:
        with failing_as(invalid, *_PARSE_ERRORS):
            inner, options = form.unpack(parts[0], Path(folder), options)
        if given_format(options) == form.name:
            options = replace(options, input_format=None)
        name = str(inner[0]) if len(inner) == 1 else name
        return _read_files(inner, name, options, kind, [*within, form.name])


def _format_of(parts: Sequence[File], name: str, options: ReadOptions, kind: TableKind) -> Format:
    # For a table of vertices or positions, skip guessing the format from the layout of the lines,
    # since only edges can be written as a matrix.
    if kind is not EDGES and len(parts) == 1:
        found = evident_format(str(parts[0]), read_start(parts[0]), options) or EDGE_LIST
    else:
        found = shared_format(parts, read_start, options, name)
    return known_formats()[found]
