"""Find the files of an input."""

from __future__ import annotations

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlparse

from eep_spark.errors import EepError
from eep_spark.io.files.table_folders import DELTA_LOG, inspect_folder, is_hidden, is_marker


class DeltaTable(EepError):
    """The path is a Delta table, of whose files only its log can say which count."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is a Delta table (it has a {DELTA_LOG}): give that folder alone")
        self.path = path


def local_path(source: str | os.PathLike[str]) -> Path | None:
    """The path on this machine, or None for a URI of another file system."""
    text = os.fspath(source)
    if not text:
        raise EepError("the path is empty")
    if text.startswith("file:/"):
        return Path(unquote(urlparse(text).path))
    return None if re.match(r"[A-Za-z][\w+.-]+:/", text) else Path(text).expanduser()


def list_files(path: Path) -> list[Path]:
    """The file, or the committed parts in a folder or a glob. Empty if nothing is there."""
    if os.path.exists(path) and not path.is_dir():
        return [path]
    if path.is_dir():
        found = [path]
    else:
        matches = map(Path, glob.glob(str(path), recursive=True))
        found = [match for match in matches if not is_hidden(match.name) and match.exists()]
    by_table: dict[Path, list[Path]] = defaultdict(list)
    for match in found:
        by_table[_table_folder(match)] += _committed(match) if match.is_dir() else [match]
    parts: set[Path] = set()
    for table, files in by_table.items():
        # Some of a table's files are still subject to its markers.
        listable = table != path.absolute() and os.access(table, os.R_OK)
        if listable and any(map(is_marker, os.listdir(table))):
            if (table / DELTA_LOG).exists():
                raise EepError(f"{path} reaches into a table. {DeltaTable(table)}")
            committed = set(_committed(table))
            files = [file for file in files if file.absolute() in committed]
        parts.update(files)
    return sorted(parts)


def _table_folder(path: Path) -> Path:
    folder = path.absolute() if path.is_dir() else path.absolute().parent
    while "=" in folder.name:
        folder = folder.parent
    return folder


def _committed(folder: Path) -> list[Path]:
    found = inspect_folder(str(folder), _names(folder), lambda name: (folder / name).read_bytes())
    if found.delta is not None:
        raise DeltaTable(folder / found.delta)
    return [folder / name for name in found.files]


def _names(folder: Path) -> Iterator[str]:
    for entry in folder.iterdir():
        if (is_hidden(entry.name) and not is_marker(entry.name)) or not entry.exists():
            continue
        if is_marker(entry.name) or not entry.is_dir():
            yield entry.name
        if entry.is_dir() and entry.name != DELTA_LOG:
            yield from (f"{entry.name}/{name}" for name in _names(entry))
