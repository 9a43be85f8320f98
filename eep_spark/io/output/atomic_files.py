"""Replacing a file so that a failed or killed run leaves the earlier one whole."""

import glob
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eep_spark._utils.errors import EepError
from eep_spark.io.output.destinations import (
    PathLike,
    check_replaceable,
    resolve_output,
    written_meanwhile,
)

# A temporary file that nothing has touched for this long was left behind by a killed run.
_MAX_IDLE_SECONDS = 24 * 3600


@contextmanager
def replacing(path: PathLike, *, overwrite: bool = True) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which takes the place of `path` on success.

    The caller may write a file there, or a folder of Spark's parts.
    """
    target = resolve_output(path)
    with temporary_in(target.parent, path) as new:
        yield new
        if new.is_file():
            flush_to_disk(new)
        if not overwrite:
            _create(new, target, path)
            return
        if target.exists():
            check_replaceable(target, path)
        if new.is_file() and target.is_file():
            copy_permissions(target, new)
        if target.exists() and (new.is_dir() or target.is_dir()):
            swap_by_renames(new, target)
        else:
            new.replace(target)


@contextmanager
def temporary_in(folder: Path, output: PathLike) -> Iterator[Path]:
    """Yield a hidden name in `folder` for the unfinished `output`. It is removed at the end."""
    name = resolve_output(output).name[-100:]
    temporary = folder / f".tmp-{os.urandom(4).hex()}-{name}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder, name)
        yield temporary
    except OSError as error:
        raise EepError(f"cannot write {output}: {error.strerror or error}") from error
    finally:
        remove(temporary)


def swap_by_renames(new: Path, target: Path) -> None:
    """Move `target` aside and `new` into its place, since no single rename replaces a folder."""
    old = target.rename(new.with_name(new.name.replace(".tmp-", ".old-", 1)))
    try:
        new.rename(target)
    except BaseException:
        old.rename(target)
        raise
    old.rename(new)


def flush_to_disk(file: Path) -> None:
    """Force a file onto the disk, so that a power cut after its rename cannot leave it empty."""
    with file.open("rb+") as opened:
        os.fsync(opened.fileno())


def copy_permissions(source: Path, target: Path) -> None:
    """Copy a file's permissions if possible. Some mounts, such as object stores, have none."""
    with suppress(OSError, NotImplementedError):
        shutil.copymode(source, target)


def remove(path: Path) -> None:
    if os.path.isdir(path):
        shutil.rmtree(path, ignore_errors=True)
    elif os.path.exists(path):
        path.unlink()


def _create(new: Path, target: Path, shown: PathLike) -> None:
    """Give `new` the name `target`, unless a file of that name exists.

    We use a hard link, which fails if its name is taken, so only one of two racing runs succeeds.
    """
    try:
        os.link(new, target)
    except OSError:  # The name is taken, or the file system has no hard links.
        if target.exists():
            raise written_meanwhile(shown) from None
        new.rename(target)


def _remove_abandoned(folder: Path, name: str) -> None:
    for path in folder.glob(f".tmp-{'[0-9a-f]' * 8}-{glob.escape(name)}"):
        with suppress(OSError):  # Another run may remove it at the same moment.
            touched = max(each.stat().st_mtime for each in (path, *path.rglob("*")))
            if time.time() - touched > _MAX_IDLE_SECONDS:
                remove(path)
