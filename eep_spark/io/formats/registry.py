"""The registry of file formats, and the detection of the format that a file is in."""

from __future__ import annotations

import functools
import importlib
import pkgutil
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from eep_spark._utils.errors import EepError
from eep_spark.io import formats
from eep_spark.io.files.compression import HEAD_BYTES, File
from eep_spark.io.formats import unsupported_formats
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.tokens import decode
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.typed_tables import TypedTable

EDGE_LIST, PARQUET, MATRIX, JSON, JSON_LINES = "edges", "parquet", "matrix", "json", "jsonl"


class UnpackedFiles(NamedTuple):
    """The files that were unpacked from an archive or a workbook, and how to read them."""

    files: Sequence[File]
    options: ReadOptions


class Format(NamedTuple):
    """How to recognise and read one file format.

    A format has one of `read`, `read_parts` and `unpack`. Only delimited text has none of them.
    """

    name: str  # Users give this name to --input-format.
    title: str  # Messages call the format by this title.
    # This regular expression matches the first bytes of such a file.
    signature: bytes | None = None
    # The file extensions that select this format. Only a format whose content could be mistaken for
    # an edge list needs any.
    extensions: tuple[str, ...] = ()
    read: Callable[[File, ReadOptions], DeclaredGraph | TypedTable] | None = None
    # A format whose input may be split over several files has this in place of `read`. Its second
    # argument is the name of the whole input, such as the folder's path.
    read_parts: Callable[[Sequence[File], str, ReadOptions], TypedTable] | None = None
    unpack: Callable[[File, Path, ReadOptions], UnpackedFiles] | None = None
    # This guesses from the layout of the lines whether a file is in the format. Its arguments are
    # the file's name, its first lines, whether those are the whole file, and the options.
    resembles: Callable[[str, list[str], bool, ReadOptions], bool] | None = None
    # True if a file can hold several sheets, files or networks, for --sheet to choose from.
    has_parts: bool = False


@functools.cache
def known_formats() -> dict[str, Format]:
    modules = (
        importlib.import_module(f"{formats.__name__}.{module.name}")
        for module in pkgutil.iter_modules(formats.__path__)
    )
    found = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return {form.name: form for form in [Format(EDGE_LIST, "delimited text"), *found]}


def given_format(options: ReadOptions) -> str | None:
    if options.input_format is None:
        return None
    given = str(options.input_format).lower()
    if given not in known_formats():
        raise EepError(
            f"--input-format {options.input_format!r} is not known; the formats are "
            + ", ".join(sorted(known_formats()))
        )
    return given


def detect_format(name: str, start: bytes, options: ReadOptions) -> str:
    """Name a file's format. `start` has its first HEAD_BYTES bytes, decompressed."""
    return evident_format(name, start, options) or _likely_format(name, start, options)


def shared_format(
    parts: Sequence[Any], start_of: Callable[[Any], bytes], options: ReadOptions, name: str
) -> str:
    """Return the name of the format that all files of an input share.

    `start_of` returns a file's first bytes. Several files must be all delimited text, all JSON
    Lines or all Parquet.
    """
    if len(parts) == 1:
        return detect_format(str(parts[0]), start_of(parts[0]), options)
    forms: set[str] = set()
    for part in parts:
        if start := start_of(part):
            # Guess the format from the layout of the lines only for the first file, since a short
            # last file of an edge list can look like a matrix.
            tell = evident_format if forms else detect_format
            forms.add(tell(str(part), start, options) or EDGE_LIST)
    # Count JSON files as JSON Lines here, since a JSON Lines file with one line looks like JSON.
    if JSON_LINES in forms:
        forms.discard(JSON)
    if len(forms) > 1 or not forms <= {EDGE_LIST, PARQUET, JSON_LINES}:
        titles = sorted(known_formats()[form].title for form in forms)
        raise EepError(
            f"{name} holds {' and '.join(titles)} files; the parts of one input are all "
            "delimited text, all JSON Lines or all Parquet"
        )
    return forms.pop() if forms else EDGE_LIST


def evident_format(name: str, start: bytes, options: ReadOptions) -> str | None:
    """Name the format that the user, a signature or an extension gives, or return None."""
    given, known = given_format(options), known_formats().values()
    if given and known_formats()[given].unpack:
        return given
    unsupported_formats.check(unsupported_formats.PACKED, start, name)
    # Workbooks and archives are unpacked whatever --input-format says, since it describes their
    # content. Workbooks are tried first, because they are zip files too.
    for form in sorted(known, key=lambda form: form.name == "archive"):
        binary = form.unpack or (form.name == PARQUET and not given)
        if binary and form.signature and re.match(form.signature, start):
            return form.name
    if given:
        return given
    text = decode(start, options.encoding, partial=True).encode()
    for form in known:
        if form.signature and form.name != PARQUET and re.match(form.signature, text):
            return form.name
    unsupported_formats.check(unsupported_formats.BINARY, start, name)
    unsupported_formats.check(unsupported_formats.TEXT, text, name)
    # If an option names a column, as --src does, the file is an edge list whatever its extension.
    # --relation and --where are exempt, because they apply to a SIF file too.
    if names_columns(replace(options, relation=None, where=None)):
        return EDGE_LIST
    extension = Path(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix
    unsupported_formats.check_extension(extension, name)
    otherwise = EDGE_LIST if names_columns(options) else None
    return next((form.name for form in known if extension in form.extensions), otherwise)


def _likely_format(name: str, start: bytes, options: ReadOptions) -> str:
    lines = decode(start, options.encoding, partial=True).split("\n")
    whole = len(start) < HEAD_BYTES
    lines = lines if whole or len(lines) == 1 else lines[:-1]
    for form in known_formats().values():
        if form.resembles and form.resembles(name, lines, whole, options):
            return form.name
    return EDGE_LIST


def names_columns(options: ReadOptions) -> bool:
    """Return whether the options name a column that only an edge list can have.

    The options for a weight and a sign are ignored, since they apply to a matrix too.
    """
    columns = options.src, options.dst, options.time, options.end, options.relation, options.split
    return any(column is not None for column in columns) or bool(options.conditions)
