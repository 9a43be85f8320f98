"""Listing the files that make up an input, on this machine or at a URI."""

from __future__ import annotations

import functools
import glob
import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote, urlparse

from eep_spark._utils.errors import EepError
from eep_spark.io.files.table_folders import DELTA_LOG, inspect_folder, is_hidden, is_marker


class DeltaTable(EepError):
    """Raised when an input is a Delta table, whose log alone says which files hold current rows."""

    def __init__(self, path: str) -> None:
        super().__init__(f"{path} is a Delta table (it has a {DELTA_LOG}): give that folder alone")
        self.path = path


class FolderReader(Protocol):
    """The operations of a file system that are needed to find and read marker files.

    A marker, such as `_delta_log` or `_committed_123`, says which files of a folder are data.
    """

    def has_markers(self, folders: Collection[str]) -> bool:
        """Tell whether a marker lies directly in one of these folders."""

    def names(self, folder: str) -> Iterable[str]:
        """List the relative names of the files and markers in and below a folder."""

    def read(self, file: str) -> bytes: ...


def committed(
    name: str, found: Mapping[str, list[str]], whole: bool, store: FolderReader
) -> list[str]:
    """Filter the files of an input down to those that are committed data.

    Marker files, such as `_committed_123`, decide that, and all files of a folder without markers
    are kept. `found` maps each folder to the files found in or below it. `whole` is true if the
    input is one folder, and not a glob.
    """
    is_marked = functools.cache(lambda folder: store.has_markers([folder]))

    @functools.cache
    def allowed(table: str) -> set[str]:
        held = inspect_folder(name, store.names(table), lambda file: store.read(f"{table}/{file}"))
        if held.delta is None:
            return {posixpath.join(table, file) for file in held.files}
        delta = DeltaTable(f"{table}/{held.delta}".rstrip("/"))
        is_given = whole and table in found
        raise delta if is_given else EepError(f"{name} reaches into a table. {delta}")

    kept: list[str] = []
    for folder, files in found.items():
        table = next(filter(is_marked, _table_folders(folder)), None)
        below = _folders_between(folder, files)
        if table or (below and store.has_markers(below)):
            kept += allowed(table or folder).intersection(files)
        else:
            kept += files
    return sorted(set(kept))


def _folders_between(folder: str, paths: Iterable[str]) -> set[str]:
    above = {path.rpartition("/")[0] for path in paths} - {folder, ""}
    return above and above | _folders_between(folder, above)


def _table_folders(folder: str) -> list[str]:
    """List the folders that may be the root of the table that holds `folder`, outermost first.

    A folder named like day=1 is a Hive partition of a table, so its parent may be the root.
    """
    above, _, own = folder.rpartition("/")
    return [*_table_folders(above), folder] if "=" in own else [folder or "/"]


def local_path(source: str | os.PathLike[str]) -> Path | None:
    """Return the path on this machine, or None for a URI of another file system."""
    text = os.fspath(source)
    if not text:
        raise EepError("the path is empty")
    if text.startswith("file:/"):
        path = unquote(urlparse(text).path)
        # The URI of a Windows path has a slash before its drive: file:///C:/data/edges.csv.
        return Path(path[1:] if re.match("/[A-Za-z]:/", path) else path)
    # Require two or more letters in a URI scheme, so that C:/data/edges.csv is a local path.
    return None if re.match(r"[A-Za-z][\w+.-]+:/", text) else Path(text).expanduser()


def list_files(path: Path) -> list[Path]:
    """List the files of an input: a single file, or the committed data files of a folder or glob.

    The list may be empty.
    """
    if os.path.exists(path) and not path.is_dir():
        return [path]
    whole = path.is_dir()
    matches = [path] if whole else map(Path, glob.glob(str(path), recursive=True))
    paths: dict[str, Path] = {}
    found: dict[str, list[str]] = defaultdict(list)
    for match in (match for match in matches if whole or not is_hidden(match.name)):
        files = {file.absolute().as_posix(): file for file in _walk(match, markers=False)}
        found[(match if match.is_dir() else match.parent).absolute().as_posix()].extend(files)
        paths |= files
    return sorted(paths[file] for file in committed(str(path), found, whole, _LocalFolders()))


def root_folder(path: Path) -> Path:
    """Return the folder itself, or the deepest existing folder from which a glob starts."""
    return next(folder for folder in (path, *path.parents) if os.path.isdir(folder))


def _walk(path: Path, markers: bool) -> Iterator[Path]:
    """Yield the file itself, or the files in and below a folder."""
    if path.is_dir() and path.name != DELTA_LOG:
        for entry in path.iterdir():
            if not is_hidden(entry.name) or (markers and is_marker(entry.name)):
                yield from _walk(entry, markers)
    if path.exists() and (is_marker(path.name) or not path.is_dir()):
        yield path


class _LocalFolders:
    def has_markers(self, folders: Collection[str]) -> bool:
        listable = (folder for folder in folders if os.access(folder, os.R_OK))
        return any(is_marker(name) for folder in listable for name in os.listdir(folder))

    def names(self, folder: str) -> Iterable[str]:
        return (file.relative_to(folder).as_posix() for file in _walk(Path(folder), markers=True))

    def read(self, file: str) -> bytes:
        return Path(file).read_bytes()
