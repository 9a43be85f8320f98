"""Find the files of an input."""

from __future__ import annotations

import glob
import os
import re
from pathlib import Path
from urllib.parse import unquote, urlparse

from eep_spark.errors import EepError


def local_path(source: str | os.PathLike[str]) -> Path | None:
    """The path on this machine, or None for a URI of another file system."""
    text = os.fspath(source)
    if not text:
        raise EepError("the path is empty")
    if text.startswith("file:/"):
        return Path(unquote(urlparse(text).path))
    return None if re.match(r"[A-Za-z][\w+.-]+:/", text) else Path(text).expanduser()


def list_files(path: Path) -> list[Path]:
    """The file, or the parts in a folder or a glob. Empty if nothing is there."""
    if os.path.exists(path) and not path.is_dir():
        return [path]
    if path.is_dir():
        if (path / "_delta_log").exists():
            raise EepError(f"{path} is a Delta table, which only Spark with Delta Lake can read")
        found = list(path.iterdir())
    else:
        found = [Path(match) for match in glob.glob(str(path), recursive=True)]
    # Spark and Hadoop keep markers and checksums under such names.
    parts = (part for part in found if not part.name.startswith(("_", ".")) and part.exists())
    return sorted({file for part in parts for file in list_files(part)})
