"""The files in which a result stores its `SeriesState`, and how each version is read.

``state.json`` describes the series as a whole, and ``state.parquet`` has a row for each vertex.
Since version 2, ``state_ties.parquet`` has the ties that change detection remembers, and
``state_open_ties.parquet`` has the ties with an end time that still hold. One checksum covers all
these files and the role model. The checksum of version 1 does not cover the vertex ids.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.graph.protocols import StoredFiles
from eep_spark.graph.vertices import Vertices
from eep_spark.io.output.destinations import PathLike, file_in
from eep_spark.io.output.writers import write_table
from eep_spark.temporal.change_detection.detector_state import DetectorState
from eep_spark.temporal.period_labels import with_round_times
from eep_spark.temporal.population import Snapshot, table_of
from eep_spark.temporal.series import name_of
from eep_spark.temporal.series_state import RowFacts, SeriesState

STATE_FILE, STATE_FORMAT, STATE_VERSION = "state.json", "eep-spark roles state", 2
_VERTICES, _TIES, _OPEN_TIES = "state.parquet", "state_ties.parquet", "state_open_ties.parquet"
# The columns that every state has for a vertex, in types that Parquet and Spark keep as they are.
_ROW_TYPES = {
    "role": np.int8,
    "absent": np.int16,
    "degree": np.int64,
    "amount": np.float64,
    "misfit": np.int16,
}


def write_state(state: SeriesState, model_checksum: str, folder: Path) -> None:
    rows, detector = state.rows, state.detector
    values = rows.labels, state.absent, rows.degrees, rows.amounts, rows.misfits
    columns = {
        name: column.astype(kind, copy=False)
        for (name, kind), column in zip(_ROW_TYPES.items(), values, strict=True)
    }
    columns |= state.model_columns | detector.vertex_columns
    tables = {
        _VERTICES: state.vertices.table(**columns),
        _TIES: _numbered(table_of(**detector.tie_columns)),
    }
    if state.open_ties is not None:
        tables[_OPEN_TIES] = _numbered(state.open_ties)
    content = {
        "format": STATE_FORMAT,
        "version": STATE_VERSION,
        "snapshots": state.snapshots,
        "mark": state.checkpoint,
        "last": state.last._asdict(),
        "memory": state.used_memory,
        "model_columns": list(state.model_columns),
        "detector": detector.summary,
        "tables": {
            name: {"rows": len(table), "types": {f.name: str(f.type) for f in table.schema}}
            for name, table in tables.items()
        },
    }
    content["sha256"] = _checksum(content, model_checksum, _buffers(tables))
    for name, table in tables.items():
        if len(table):
            write_table(table, folder / name)
    (folder / STATE_FILE).write_text(json.dumps(content) + "\n", encoding="utf-8")


def read_state(folder: PathLike, model_checksum: str, files: StoredFiles) -> SeriesState:
    """Read the state in a result's folder. Refuse it if damaged, or written with another model."""
    name = name_of(folder)
    try:
        content = files.read_bytes(file_in(folder, STATE_FILE), "the state")
    except EepError as error:
        raise EepError(
            f"{error}. Resume from the folder of a finished run. A folder from before there were "
            "states can start a series, by --model"
        ) from error
    try:
        given = json.loads(content)
        if given["format"] != STATE_FORMAT:
            raise ValueError(f"{STATE_FILE} is not a state of roles")
        if given["version"] not in range(1, STATE_VERSION + 1):
            raise EepError(
                f"the state in {name} has the format version {given['version']!r}, and this "
                f"eep-spark reads versions up to {STATE_VERSION}: upgrade it"
            )
        expected = given.pop("sha256")
        read = _read_version_1 if given["version"] == 1 else _read_version_2
        return read(given, _StoredState(folder, files, model_checksum, expected))
    except EepError:
        raise
    except (OSError, ValueError, TypeError, KeyError, pa.ArrowException) as error:
        raise EepError(
            f"the state in {name} is damaged ({error}): repeat the run that wrote it"
        ) from error


class _StoredState:
    """The tables in a state's folder, and the checksum that they must have."""

    def __init__(self, folder: PathLike, files: StoredFiles, model: str, checksum: str) -> None:
        self._folder, self._files, self._model, self._checksum = folder, files, model, checksum

    def table(self, name: str, types: Mapping[str, str] | None = None) -> pa.Table:
        """Read a table and sort its rows by side and id, as Spark may return them in any order."""
        table = self._files.read_table(file_in(self._folder, name), "the state")
        if types is not None:
            table = table.select(list(types)).cast(_schema(types))
        if any(column.null_count for column in table.columns):
            raise ValueError(f"{name} has empty cells")
        keys = [key for key in ("side", "id") if key in table.column_names]
        return table.sort_by([(key, "ascending") for key in keys])

    def check(self, content: Mapping[str, Any], buffers: list[np.ndarray]) -> None:
        if _checksum(content, self._model, buffers) != self._checksum:
            raise ValueError("its files are not from one run, or were changed")


def _read_version_2(given: Mapping[str, Any], stored: _StoredState) -> SeriesState:
    tables = {}
    for name in (name for name in (_VERTICES, _TIES, _OPEN_TIES) if name in given["tables"]):
        rows, types = given["tables"][name]["rows"], given["tables"][name]["types"]
        tables[name] = stored.table(name, types) if rows else _empty_table(_schema(types))
    stored.check(given, _buffers(tables))
    columns = _number_columns(tables[_VERTICES])
    rows, absent = _row_facts(columns)
    model_columns = {name: columns.pop(name) for name in given["model_columns"]}
    open_ties = tables.get(_OPEN_TIES)
    return SeriesState(
        _vertices(tables[_VERTICES]),
        rows,
        absent,
        model_columns,
        given["memory"],
        DetectorState.from_stored(columns, _number_columns(tables[_TIES]), given["detector"]),
        Snapshot(**given["last"]),
        given["mark"],
        None if open_ties is None else open_ties.drop_columns(["id"]),
    )


def _read_version_1(given: Mapping[str, Any], stored: _StoredState) -> SeriesState:
    table = stored.table(_VERTICES)
    roles = sum(name.startswith("doubt_") for name in table.column_names)
    types = _ROW_TYPES | {f"doubt_{role}": np.int16 for role in range(roles)}
    columns = {
        name: to_numpy(single(table[name]).cast(pa.from_numpy_dtype(kind)), kind)
        for name, kind in types.items()
    }
    stored.check(given, list(columns.values()))
    rows, absent = _row_facts(columns)
    recent = [Snapshot(**each) for each in given["recent"]]
    last = recent[-1]._replace(origin=with_round_times(recent[-1].origin))
    detector = DetectorState.from_version_1(
        recent, given["steps"], rows.labels, rows.degrees, absent
    )
    vertices, checkpoint = _vertices(table), given["mark"]
    return SeriesState(vertices, rows, absent, columns, roles > 0, detector, last, checkpoint, None)


def _row_facts(columns: dict[str, np.ndarray]) -> tuple[RowFacts, np.ndarray]:
    """Remove the role, absence, degree, weight sum and misfit from `columns`, and return them.

    The absence is the second result: the number of snapshots since each vertex was last seen.
    """
    role, absent, degree, amount, misfit = map(columns.pop, _ROW_TYPES)
    return RowFacts(role.astype(np.uint8), degree, amount, misfit.astype(np.uint16)), absent


def _vertices(table: pa.Table) -> Vertices:
    ids, first_side = single(table["id"]), None
    if "side" in table.column_names:
        first_side = int((to_numpy(single(table["side"]).cast(pa.int64()), np.int64) == 1).sum())
    id_type = pa.int64() if pa.types.is_integer(ids.type) else pa.large_string()
    return Vertices(ids.cast(id_type), first_side)


def _number_columns(table: pa.Table) -> dict[str, np.ndarray]:
    names = (name for name in table.column_names if name not in ("id", "side"))
    return {name: _values(single(table[name])) for name in names}


def _values(column: pa.Array) -> np.ndarray:
    kind = "f" if pa.types.is_floating(column.type) else "i"
    return to_numpy(column, np.dtype(f"{kind}{column.type.bit_width // 8}"))


def _numbered(table: pa.Table) -> pa.Table:
    """Number the rows in a column ``id``, by which a reader restores their order."""
    rows = from_numpy(np.arange(len(table)))
    return pa.Table.from_arrays([rows, *table.columns], ["id", *table.column_names])


def _schema(types: Mapping[str, str]) -> pa.Schema:
    return pa.schema((name, pa.type_for_alias(kind)) for name, kind in types.items())


def _empty_table(schema: pa.Schema) -> pa.Table:
    return pa.Table.from_arrays([pa.nulls(0, field.type) for field in schema], schema=schema)


def _buffers(tables: Mapping[str, pa.Table]) -> list[np.ndarray]:
    """List the data of every column as arrays, for the checksum.

    A column of text gives two arrays: the length of each text, and all their bytes.
    """
    buffers = []
    for column in (single(each) for table in tables.values() for each in table.columns):
        if not len(column):
            continue
        if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
            buffers.append(_values(column))
            continue
        column = column.cast(pa.large_string())
        _, offsets, letters = column.buffers()
        bounds = np.frombuffer(offsets, np.int64)[column.offset :][: len(column) + 1]
        buffers += np.diff(bounds), np.frombuffer(letters or b"", np.uint8)[bounds[0] : bounds[-1]]
    return buffers


def _checksum(content: Mapping[str, Any], model_checksum: str, buffers: list[np.ndarray]) -> str:
    digest = hashlib.sha256(json.dumps([content, model_checksum]).encode())
    for values in buffers:
        digest.update(np.ascontiguousarray(values).data)
    return digest.hexdigest()
