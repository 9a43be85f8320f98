"""Reading zip and tar archives that hold one network, perhaps beside notes and other tables."""

from __future__ import annotations

import posixpath
import re
import tarfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, cast

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File, TemporaryCopy, open_bytes, read_start, reporting
from eep_spark.io.files.size_limits import MAX_MEMBERS, UnpackBudget
from eep_spark.io.files.table_folders import inspect_folder
from eep_spark.io.formats.registry import EDGE_LIST, Format, UnpackedFiles, evident_format
from eep_spark.io.graphs.graph_builder import choose_part
from eep_spark.io.read_options import ReadOptions

_NOTES = re.compile(
    r"(?i)(read[_.]?me|licen[cs]e|copying|citation|changelog|notice|codebook|meta\.).*"
    r"|.*\.(md|rst|html?|pdf|bib|docx?|rtf|clu|vec|png|jpe?g|gif|svg|py|r|m|sh)"
)
# These names mark files that describe the vertices or the data set, and hold no edges. KONECT,
# Netzschleuder and other collections ship such files beside the network.
_BESIDE = re.compile(
    r"(?i)(ent|rel)\..*|(.*[\W_])?(nodes?|vertices|gprops|labels?|nodename|coord|attr\w*)\.\w+"
    r"|(.*[\W_])?meta_?data(\.\w+)?|(info|about|description|manifest|datapackage)\.(txt|json|xml)"
)
_EDGES = re.compile(r"(?i)out\..*|.*(edge|links|ties).*")
_NO_GRAPHS = (None, EDGE_LIST, "archive")


class _CountedStream:
    """A stream that counts every byte that tarfile reads against the limit on unpacked size.

    Limiting only the archived files would not be enough, as even a tar header can be huge.
    """

    def __init__(self, stream: IO[bytes], budget: UnpackBudget) -> None:
        self.stream, self.budget = stream, budget

    def read(self, size: int) -> bytes:
        self.budget.spend(len(data := self.stream.read(size)))
        return data


def check_zip(archive: zipfile.ZipFile, file: File) -> None:
    """Refuse a zip file that is too large or needs a password, before anything is unpacked.

    Only stored and Deflate members are accepted. Their declared sizes can be trusted, as zipfile
    unpacks no more bytes than such a member declares.
    """
    _check_count(len(archive.infolist()), file)
    UnpackBudget(file).check(sum(member.file_size for member in archive.infolist()))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise EepError(f"{file} has a password; unpack it yourself")
    if {m.compress_type for m in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise EepError(f"{file} is packed by another method than Deflate; unpack it yourself")


def _check_count(members: int, file: File) -> None:
    if members > MAX_MEMBERS:
        raise EepError(f"{file} holds more than the limit of {MAX_MEMBERS:,} files; unpack it")


def _members(file: File, budget: UnpackBudget) -> Iterator[tuple[str, Any]]:
    """Yield the name and the stream of each regular file in an archive."""
    if read_start(file).startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with open_bytes(file) as stream, zipfile.ZipFile(stream) as archive:
            check_zip(archive, file)
            for entry in archive.infolist():
                # Folders and symbolic links are passed over.
                if not entry.is_dir() and entry.external_attr >> 28 != 0o12:
                    yield entry.filename, archive.open(entry)
        return
    with open_bytes(file) as stream:
        metered = cast(IO[bytes], _CountedStream(stream, UnpackBudget(file)))
        with tarfile.open(fileobj=metered, mode="r|", bufsize=2**20) as tar:
            for count, member in enumerate(tar, 1):
                _check_count(count, file)
                budget.check(member.size)
                if member.isfile():
                    yield member.name, tar.extractfile(member)


def unpack(file: File, folder: Path, options: ReadOptions) -> UnpackedFiles:
    """Unpack an archive into a folder, and choose the files that hold the network.

    Each member is written to a file named by a number, so that a name such as ../x cannot place it
    outside the folder.
    """
    copies: dict[str, TemporaryCopy] = {}
    budget = UnpackBudget(file)
    try:
        for number, (name, stream) in enumerate(_members(file, budget)):
            steps = [step for step in re.split(r"[/\\]", name) if step.strip(".")]
            copy = copies["/".join(steps)] = TemporaryCopy(
                folder / str(number), "/".join([str(file), *steps])
            )
            with reporting(file), copy.path.open("wb") as target:
                target.writelines(budget.chunks(stream))
    except (zipfile.BadZipFile, tarfile.TarError, NotImplementedError, RecursionError) as error:
        raise ValueError(error) from error
    found = inspect_folder(str(file), copies, lambda name: copies[name].path.read_bytes())
    if found.delta is not None:
        raise EepError(f"{file} holds a Delta table; unpack it, and give its folder")
    names = [name for name in found.files if not _NOTES.fullmatch(posixpath.basename(name))]
    if not names:
        raise EepError(f"{file} holds no network, only {', '.join(copies) or 'empty folders'}")
    bases = list(map(posixpath.basename, names))
    # --sheet chooses a file of the archive. But if there is only one file, such as a workbook, and
    # --sheet does not name it, the option is passed on to choose a part of that file.
    if options.sheet is not None and (len(names) > 1 or options.sheet in (*names, *bases)):
        chosen = choose_part(bases if options.sheet in bases else names, "file", file, options)
        return UnpackedFiles([copies[names[chosen]]], replace(options, sheet=None))
    return UnpackedFiles([copies[name] for name in _network_among(names, copies, file)], options)


def _network_among(names: list[str], copies: dict[str, TemporaryCopy], file: File) -> list[str]:
    base = {name: posixpath.basename(name) for name in names}
    names = [name for name in names if not _BESIDE.fullmatch(base[name])] or names
    if all(base[name].startswith("part-") for name in names):
        if any("=" in name for name in names):
            raise EepError(f"{file} holds a table whose folders are columns; unpack it")
        return names
    likely = [n for n in names if _EDGES.fullmatch(base[n]) or _is_graph(copies[n])] or names
    if len(likely) > 1:
        listing = ", ".join(likely[:10]) + ", …" * (len(likely) > 10)
        raise EepError(f"{file} holds several files ({listing}); choose one with --sheet")
    # A file such as karate.txt beside karate.gml is its description, and needs no warning.
    notes = f"{posixpath.splitext(likely[0])[0]}.txt"
    if others := [name for name in names if name not in (likely[0], notes)]:
        log.warning(
            "%s: read the file %s, and not %s; --sheet chooses another file",
            file,
            likely[0],
            ", ".join(others[:10]),
        )
    return likely


def _is_graph(copy: TemporaryCopy) -> bool:
    try:
        return evident_format(copy.name, read_start(copy), ReadOptions()) not in _NO_GRAPHS
    except EepError:
        return False


_SIGNATURE = rb"(?s)PK\x03\x04|PK\x05\x06|.{257}ustar[\x00 ]"
FORMAT = Format("archive", "zip or tar", _SIGNATURE, unpack=unpack, has_parts=True)
