"""Replacing a folder of results so that it never holds the files of two runs.

The new folder is written under a hidden name, and then exchanged with the old one in one step.
Some folders must stay where they are, such as the working directory or a mount point. There, and at
a URI, all the old files leave before the first new one arrives.
"""

import ctypes
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from eep_spark.io.output import atomic_files
from eep_spark.io.output.destinations import PathLike, resolve_output, written_meanwhile

# This file lists what eep wrote into a folder, so that a later run removes those files alone.
MANIFEST = ".eep-files.json"
# These are the values that Linux's renameat2 and macOS's renamex_np define.
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class FileMover(Protocol):
    """The operations of a file system that `replace_in_place` needs."""

    def exists(self, name: str) -> bool: ...

    def read(self, name: str) -> bytes: ...

    def replace(self, new: str, name: str) -> None:
        """Rename a file, and make any missing folders above its new name."""

    def delete(self, name: str) -> None: ...


@contextmanager
def replacing_folder(path: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder, whose files take the place of an earlier result's on success.

    Files that the user keeps in the folder stay there.
    """
    target = resolve_output(path)
    # The new files wait beside the target, or inside a mount point, as no rename crosses mounts.
    with atomic_files.temporary_in(
        target if os.path.ismount(target) else target.parent, path
    ) as new:
        new.mkdir()
        yield new
        written = add_manifest(new)
        for name in (*written, MANIFEST):
            atomic_files.flush_to_disk(new / name)
        if not target.exists():
            try:
                new.rename(target)
                return
            except OSError:
                if not target.exists():  # If the folder exists now, another run has just made it.
                    raise
        with _locked(target):
            if not overwrite and any(entry != new for entry in target.iterdir()):
                raise written_meanwhile(path)
            earlier = listed_files(_LocalFiles(), str(target))
            if _prepare_exchange(new, target, {*earlier, *written, MANIFEST}):
                _exchange(new, target)
            else:
                replace_in_place(_LocalFiles(), str(new), str(target), written)
                _remove_empty_folders(target, earlier)


def add_manifest(folder: Path) -> list[str]:
    """Write the list of the folder's files into it, and return that list."""
    written = _files_in(folder)
    (folder / MANIFEST).write_text(json.dumps(written), encoding="utf-8")
    return written


def listed_files(files: FileMover, folder: str) -> list[str]:
    """The files that an earlier run wrote into a folder, by its manifest."""
    if not files.exists(f"{folder}/{MANIFEST}"):
        return []
    try:
        names = [Path(name) for name in json.loads(files.read(f"{folder}/{MANIFEST}"))]
    except (ValueError, TypeError):
        return []
    inside = (name for name in names if name.parts and not name.anchor and ".." not in name.parts)
    return [name.as_posix() for name in inside]


def arrival_order(name: str) -> tuple[bool, bool, str]:
    """Sort the JSON files last, and the state last of all.

    Later runs read a result through those files, so they refuse a folder that is not complete.
    """
    return name.endswith(".json"), name.endswith("state.json"), name


def replace_in_place(files: FileMover, new: str, folder: str, written: list[str]) -> None:
    """Move the old files out of `folder`, and then the `written` ones in from `new`.

    The old files wait in a hidden folder until the end, so a run that is killed loses none.
    """
    old = f"{folder}/.old-{os.urandom(4).hex()}"
    for name in sorted({*listed_files(files, folder), *written}, key=arrival_order, reverse=True):
        if files.exists(f"{folder}/{name}"):
            files.replace(f"{folder}/{name}", f"{old}/{name}")
    for name in (MANIFEST, *sorted(written, key=arrival_order)):
        files.replace(f"{new}/{name}", f"{folder}/{name}")
    files.delete(old)


class _LocalFiles:
    def exists(self, name: str) -> bool:
        return os.path.lexists(name)

    def read(self, name: str) -> bytes:
        return Path(name).read_bytes()

    def replace(self, new: str, name: str) -> None:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(new, name)

    def delete(self, name: str) -> None:
        atomic_files.remove(Path(name))


def _prepare_exchange(new: Path, target: Path, ours: set[str]) -> bool:
    """Link the user's own files into the new folder. False means that `target` must not move."""
    if os.path.ismount(target) or Path.cwd().is_relative_to(target):
        return False
    if not (target / MANIFEST).exists():  # The folder is the user's, and not an earlier result.
        return False
    our_folders = {folder for name in ours for folder in Path(name).parents}
    try:
        for path in target.rglob("*"):
            name = path.relative_to(target)
            if name.as_posix() not in ours and name not in our_folders:
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                # This fails for a folder, so a result that holds a user's folder never moves.
                os.link(path, new / name, follow_symlinks=False)
    except (OSError, NotImplementedError):
        return False
    atomic_files.copy_permissions(target, new)
    return True


def _exchange(new: Path, target: Path) -> None:
    """Swap two folders, in one step where the operating system and the file system can."""
    names = os.fsencode(new), os.fsencode(target)
    with suppress(AttributeError, OSError):  # An old C library lacks the function.
        if sys.platform == "linux":
            first, second = ((_AT_FDCWD, name) for name in names)
            if ctypes.CDLL(None).renameat2(*first, *second, _RENAME_EXCHANGE) == 0:
                return
        elif (
            sys.platform == "darwin" and ctypes.CDLL(None).renamex_np(*names, _RENAME_EXCHANGE) == 0
        ):
            return
    atomic_files.swap_by_renames(new, target)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Lock a folder against other runs, if the system has locks. A kill releases the lock."""
    with ExitStack() as held:
        with suppress(ImportError, OSError):
            import fcntl

            while True:
                descriptor = os.open(folder, os.O_RDONLY)
                held.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                # While we waited, another run may have exchanged the folder that we locked.
                if os.path.samestat(os.fstat(descriptor), folder.stat()):
                    break
                held.close()
        yield


def _files_in(folder: Path) -> list[str]:
    """The relative names of all files in and below a folder."""
    found = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _remove_empty_folders(target: Path, earlier: list[str]) -> None:
    for folder in {(target / name).parent for name in earlier} - {target}:
        with suppress(OSError):  # The folder still holds files.
            folder.rmdir()
