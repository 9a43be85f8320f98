"""Deciding which files of a folder hold data, for table formats and the output of Spark.

Their writers leave marker files, such as `_delta_log` or `_committed_123`, that record which files
are committed. The functions here need only the names of files and the contents of markers, so they
serve local paths and URIs alike.
"""

from __future__ import annotations

import fnmatch
import json
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import NamedTuple
from urllib.parse import unquote

from eep_spark._utils.errors import EepError
from eep_spark.io.files.compression import failing_as

DELTA_LOG, SINK_LOG, HUDI_LOG = "_delta_log", "_spark_metadata", ".hoodie*"
_COMMITTED = "_committed_"
# The names of all marker files match these globs.
MARKERS = (DELTA_LOG, SINK_LOG, HUDI_LOG, f"{_COMMITTED}*", "_started_*")
_MARKER = re.compile("|".join(map(fnmatch.translate, MARKERS)))

ReadMarker = Callable[[str], bytes]


class FolderContents(NamedTuple):
    """What a folder holds: either a Delta table, or files to read."""

    # The relative path of the Delta table: "" for the folder itself, or None if there is none.
    delta: str | None
    files: list[str]


def is_marker(name: str) -> bool:
    return bool(_MARKER.match(name))


def is_hidden(name: str) -> bool:
    """Return whether Spark skips a file of this name: a marker, checksum or unfinished copy."""
    is_partition = "=" in name
    return name[:1] == "." or (name[:1] == "_" and not is_partition) or name.endswith("._COPYING_")


def inspect_folder(name: str, files: Iterable[str], read_marker: ReadMarker) -> FolderContents:
    """Decide what to read of a folder, given the relative names of all files in and below it."""
    data, deltas = [], set()
    logs: dict[str, list[str]] = defaultdict(list)
    commits: dict[str, list[str]] = defaultdict(list)
    for file in sorted(files):
        steps = file.split("/")
        at = next((at for at, step in enumerate(steps) if is_hidden(step)), None)
        if at is None:
            data.append(file)
        elif steps[at] == DELTA_LOG:
            deltas.add("/".join(steps[:at]))
        elif fnmatch.fnmatchcase(steps[at], HUDI_LOG):
            raise EepError(
                f"{name} holds files of a Hudi table (it has a .hoodie), and those keep superseded "
                'rows too; read the table with spark.read.format("hudi") and pass the DataFrame'
            )
        elif is_marker(steps[at]):
            (logs if steps[at] == SINK_LOG else commits)["/".join(steps[:at])].append(file)
    if deltas:
        table = min(deltas)
        if table and (len(deltas) > 1 or len(_below(table, data)) < len(data)):
            raise EepError(
                f"{name} holds the Delta table {table} (it has a {DELTA_LOG}) among other files; "
                "give one table's own folder"
            )
        return FolderContents(table, [])
    dropped: set[str] = set()
    for sink, log in logs.items():
        dropped |= _not_in_log(name, sink, _below(sink, data), log, read_marker)
    beside = defaultdict(list)
    for file in data:
        beside[posixpath.dirname(file)].append(file)
    for folder, markers in commits.items():
        dropped |= _not_committed(name, beside[folder], markers, read_marker)
    return FolderContents(None, [file for file in data if file not in dropped])


def _below(folder: str, files: list[str]) -> list[str]:
    return [file for file in files if not folder or file.startswith(f"{folder}/")]


def _understanding(name: str, marker: str) -> AbstractContextManager[None]:
    message = f"{name}: cannot tell which files are committed, as {marker} is not understood"
    return failing_as(message, ValueError, LookupError, TypeError, AttributeError, RecursionError)


def _not_in_log(
    name: str, sink: str, files: list[str], log: list[str], read_marker: ReadMarker
) -> set[str]:
    """Find the files in a Structured Streaming output folder (a sink) that its log does not list.

    The log has a file for each batch. A file named like 9.compact repeats all earlier batches, so
    reading starts at the last of those.
    """
    entries = {
        int(found[1]): marker
        for marker in log
        if (found := re.search(rf"{SINK_LOG}/([0-9]+)(\.compact)?$", marker))
    }
    compacted = [batch for batch, marker in entries.items() if marker.endswith(".compact")]
    first = max(compacted, default=min(entries, default=0))
    by_name = defaultdict(list)
    for file in files:
        by_name[posixpath.basename(file)].append(file)
    committed: set[str] = set()
    for batch in range(first, max(entries, default=0) + 1):
        if batch not in entries:
            raise EepError(f"{name}: batch {batch} is missing from {SINK_LOG}")
        with _understanding(name, entries[batch]):
            version, *lines = read_marker(entries[batch]).decode().splitlines()
            if version != "v1":
                raise ValueError("its version is not v1")
            logged = [(unquote(e["path"]), e.get("action")) for e in map(json.loads, lines)]
        for path, action in logged:
            # Match a logged URI to a file by the path below the sink's folder only, because the
            # folder may have been moved since the log was written.
            same = by_name[posixpath.basename(path)]
            found_at = {f for f in same if f"/{path}".endswith("/" + f[len(sink) :].lstrip("/"))}
            if action == "delete":
                committed -= found_at
            elif not found_at:
                raise EepError(f"{name}: {entries[batch]} lists {path}, which is not in the folder")
            else:
                committed |= found_at
    return set(files) - committed


def _not_committed(
    name: str, files: list[str], markers: list[str], read_marker: ReadMarker
) -> set[str]:
    """Find the files that a write on Databricks left uncommitted, or has replaced.

    Each write leaves the markers _started_NUMBER and, once it commits, _committed_NUMBER. The names
    of its data files contain tid-NUMBER.
    """
    added, removed = set(), set()
    for marker in markers:
        if posixpath.basename(marker).startswith(_COMMITTED):
            with _understanding(name, marker):
                commit = json.loads(read_marker(marker))
                added.update(commit["added"])
                removed.update(commit.get("removed", ()))
    writes = {marker.rpartition("_")[2] for marker in markers}
    dropped = set()
    for file in files:
        base = posixpath.basename(file)
        write = re.search(r"tid-([0-9]+)", base)
        if base in removed or (base not in added and write and write[1] in writes):
            dropped.add(file)
        elif base not in added and not write:
            raise EepError(
                f"{name}: {file} lies beside {markers[0]}, but no commit lists it; move it away, "
                "or remove the markers if all files count"
            )
    return dropped
