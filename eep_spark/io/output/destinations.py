"""Whether a result may be written to a path. Commands ask this before they do the work."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eep_spark._utils.errors import EepError
from eep_spark.io.files.input_files import list_files, local_path

PathLike = str | os.PathLike[str]

_SPARK_PART = re.compile(r"\.?(part-|_SUCCESS|_committed_|_started_).*")


def check_output(
    path: PathLike, *, inputs: Sequence[Any], overwrite: bool, folder: bool = False
) -> None:
    """Refuse an output that would harm the input or an earlier result, or cannot be written."""
    target = resolve_output(path)
    for source in inputs:
        if isinstance(source, str | os.PathLike) and (given := local_path(source)):
            _check_apart(target, given, path)
    if os.path.exists(target):
        if folder and not target.is_dir():
            raise EepError(f"{path} is a file, and the output is a folder")
        if not folder:
            check_replaceable(target, path)
        if not overwrite and not (folder and not any(target.iterdir())):
            raise already_exists(path)
    parent = next(parent for parent in target.parents if os.path.exists(parent))
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise EepError(f"cannot write {path}: {parent} is not a folder that you may write to")


def file_in(folder: PathLike, name: str) -> Path | str:
    """The path of a file in a folder. A URI stays text, because a Path would mangle it."""
    path = local_path(folder)
    return f"{os.fspath(folder).rstrip('/')}/{name}" if path is None else path / name


def already_exists(path: PathLike) -> EepError:
    return EepError(f"{path} already exists; use --overwrite to replace it")


def written_meanwhile(path: PathLike) -> EepError:
    return EepError(
        f"another run wrote {path} while this one worked, and its result was kept; "
        "give each run its own output, or use --overwrite"
    )


def is_spark_part(name: str) -> bool:
    return bool(_SPARK_PART.fullmatch(name))


def resolve_output(path: PathLike) -> Path:
    target = local_path(path)
    if target is None:
        raise EepError(f"{path} is not on this machine; only the Spark engine writes tables there")
    return Path(os.path.realpath(target))


def _check_apart(target: Path, source: Path, shown: PathLike) -> None:
    parts = [source] if os.path.exists(source) else list_files(source)
    for part in map(Path.resolve, parts):
        if part.is_relative_to(target) or (os.path.exists(target) and part.samefile(target)):
            raise EepError(f"the output {shown} is or contains the input {source}")
        if target.is_relative_to(part):
            raise EepError(f"the output {shown} is inside the input {source}, and would join it")


def check_replaceable(target: Path, shown: PathLike) -> None:
    """A table may replace a file, or a folder of Spark's parts."""
    if target.is_file() or (target.is_dir() and all(map(is_spark_part, os.listdir(target)))):
        return
    what = "a folder with other files in it" if target.is_dir() else "not a regular file"
    raise EepError(f"{shown} is {what}, and will not be replaced")
