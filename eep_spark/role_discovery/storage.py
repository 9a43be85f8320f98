"""What a folder of roles keeps for later runs: the model, and the state to resume from."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import single, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.graph.protocols import StoredFiles
from eep_spark.graph.vertices import Vertices
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output.writers import PathLike, file_in, write_table
from eep_spark.role_discovery.model import Model
from eep_spark.role_discovery.parsing import parse_model
from eep_spark.role_discovery.population import Snapshot
from eep_spark.role_discovery.state import History, Rows, State
from eep_spark.temporal.series import name_of

MODEL_FILE, STATE_FILE, STATE_TABLE = "model.json", "state.json", "state.parquet"
STATE_FORMAT, STATE_VERSION = "eep-spark roles state", 1


class Earlier(NamedTuple):
    """A result to go on from."""

    model: Model
    state: State
    mark: Any  # where its series stands in time: see `series.Member`


def read_model(source: PathLike, files: StoredFiles) -> Model:
    """From a ``model.json``, or the folder that holds one."""
    path = local_path(source)
    is_folder = path.is_dir() if path else not os.fspath(source).endswith(".json")
    content = files.read_bytes(file_in(source, MODEL_FILE) if is_folder else source, "the model")
    return parse_model(content, name_of(source))


def write_state(earlier: Earlier, folder: Path) -> None:
    state = earlier.state
    columns = _columns(state)
    write_table(state.vertices.table(**columns), folder / STATE_TABLE)
    content = {
        "format": STATE_FORMAT,
        "version": STATE_VERSION,
        "snapshots": state.snapshots,
        "mark": earlier.mark,
        "recent": [each._asdict() for each in (*state.history.snapshots, state.last)],
        "steps": state.history.counts,
    }
    content["sha256"] = _checksum(content, columns, earlier.model)
    (folder / STATE_FILE).write_text(json.dumps(content) + "\n", encoding="utf-8")


def read_earlier(folder: PathLike, files: StoredFiles) -> Earlier:
    model, name = read_model(folder, files), name_of(folder)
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
        if given["version"] != STATE_VERSION:
            raise EepError(
                f"the state in {name} has the format version {given['version']!r}, and this "
                f"eep-spark reads version {STATE_VERSION}: upgrade it"
            )
        state = _state(given, files.read_table(file_in(folder, STATE_TABLE), "the state"), model)
        if given.pop("sha256") != _checksum(given, _columns(state), model):
            raise ValueError("its files are not from one run, or were changed")
    except EepError:
        raise
    except (OSError, ValueError, TypeError, KeyError, pa.ArrowException) as error:
        raise EepError(
            f"the state in {name} is damaged ({error}): repeat the run that wrote it"
        ) from error
    return Earlier(model, state, given["mark"])


def _columns(state: State) -> dict[str, np.ndarray]:
    """In types that Parquet and Spark keep as they are."""
    columns: dict[str, np.ndarray] = {
        "role": state.rows.labels.astype(np.int8),
        "absent": state.absent.astype(np.int16, copy=False),
        "degree": state.rows.degrees.astype(np.int64, copy=False),
        "amount": state.rows.amounts.astype(np.float64, copy=False),
        "misfit": state.rows.misfits.astype(np.int16),
    }
    doubts = () if state.doubts is None else state.doubts.T
    return columns | {f"doubt_{role}": column for role, column in enumerate(doubts)}


def _checksum(content: Mapping[str, Any], columns: Mapping[str, np.ndarray], model: Model) -> str:
    digest = hashlib.sha256(json.dumps([content, model.to_dict()["sha256"]]).encode())
    for column in columns.values():
        digest.update(np.ascontiguousarray(column).data)
    return digest.hexdigest()


def _state(given: Mapping[str, Any], table: pa.Table, model: Model) -> State:
    def column(name: str, kind: Any) -> np.ndarray:
        return to_numpy(single(table[name]).cast(pa.from_numpy_dtype(kind)), kind)

    # Spark may hand the rows over in any order.
    table = table.take(
        pc.sort_indices(
            table, [(key, "ascending") for key in ["side"] * model.kind.two_mode + ["id"]]
        )
    )
    first_side = int((column("side", np.int64) == 1).sum()) if model.kind.two_mode else None
    ids = single(table["id"])
    ids = ids.cast(pa.int64() if pa.types.is_integer(ids.type) else pa.large_string())
    rows = Rows(
        column("role", np.uint8),
        column("degree", np.int64),
        column("amount", np.float64),
        column("misfit", np.uint16),
    )
    doubts = None
    if "doubt_0" in table.column_names:
        doubts = np.column_stack([column(f"doubt_{role}", np.int16) for role in range(model.roles)])
    *before, last = (Snapshot(**each) for each in given["recent"])
    history = History(before, [(shared, changed) for shared, changed in given["steps"]])
    absent = column("absent", np.int16)
    return State(Vertices(ids, first_side), rows, absent, doubts, last, history, given["snapshots"])
