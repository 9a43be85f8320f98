"""Write results so that a failed run leaves the earlier ones whole."""

from __future__ import annotations

import gzip
import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, text_bytes, text_scalar
from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import parallel_map
from eep_spark.io.files.input_files import list_files, local_path
from eep_spark.io.output import formulas

PathLike = str | os.PathLike[str]

# Lists what eep wrote into a folder, so that a later run removes those files and no others.
MANIFEST = ".eep-files.json"
_SPARK_PART = re.compile(r"\.?(part-|_SUCCESS|_committed_|_started_).*")
_NEEDS_QUOTES = '[#% \ufeff].*|.*[",;\t\r\n].*|.* '
_BATCH_ROWS = 2**18


class TableFormat(NamedTuple):
    separator: str | None  # None for Parquet
    gzipped: bool = False


def table_format(path: PathLike) -> TableFormat:
    """The format that an output's extension picks. Call it before the work, to refuse early."""
    name = os.fspath(path).rstrip("/").lower()
    if name.endswith((".parquet", ".pq")):
        return TableFormat(None)
    for extension, separator in ((".csv", ","), (".tsv", "\t"), (".txt", "\t")):
        if name.removesuffix(".gz").endswith(extension):
            return TableFormat(separator, name.endswith(".gz"))
    raise EepError(
        f"{path}: the output's name must end in .csv, .tsv, .csv.gz, .tsv.gz or .parquet"
    )


def check_output(
    path: PathLike, *, inputs: Sequence[Any], overwrite: bool, folder: bool = False
) -> None:
    """Refuse an output that would harm the input or an earlier result, or cannot be written."""
    target = _resolve(path)
    for source in inputs:
        if isinstance(source, str | os.PathLike) and (given := local_path(source)):
            _check_apart(target, given, path)
    if os.path.exists(target):
        if folder and not target.is_dir():
            raise EepError(f"{path} is a file, and the output is a folder")
        if not folder:
            _check_replaceable(target, path)
        if not overwrite and not (folder and not any(target.iterdir())):
            raise already_exists(path)
    parent = next(parent for parent in target.parents if os.path.exists(parent))
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise EepError(f"cannot write {path}: {parent} is not a folder that you may write to")


def file_in(folder: PathLike, name: str) -> Path | str:
    """A Path on this machine, or else the URI as text, which a Path would mangle."""
    path = local_path(folder)
    return f"{os.fspath(folder).rstrip('/')}/{name}" if path is None else path / name


def already_exists(path: PathLike) -> EepError:
    return EepError(f"{path} already exists; use --overwrite to replace it")


def is_spark_part(name: str) -> bool:
    return bool(_SPARK_PART.fullmatch(name))


def _resolve(path: PathLike) -> Path:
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


def _check_replaceable(target: Path, shown: PathLike) -> None:
    """A table may replace a file, or a folder of Spark's parts."""
    if target.is_file() or (target.is_dir() and all(map(is_spark_part, os.listdir(target)))):
        return
    what = "a folder with other files in it" if target.is_dir() else "not a regular file"
    raise EepError(f"{shown} is {what}, and will not be replaced")


@contextmanager
def replacing(path: PathLike, *, folder: bool = False) -> Iterator[Path]:
    """Yield a temporary sibling with the same extension, which takes `path`'s place on success.

    In an existing folder, only files of the same name and those of an earlier run are replaced.
    """
    target = _resolve(path)
    temporary = target.with_name(f".tmp-{os.urandom(4).hex()}-{target.name[-100:]}")
    try:
        (temporary if folder else target.parent).mkdir(parents=True, exist_ok=True)
        yield temporary
        (_replace_folder if folder else _replace_file)(temporary, target)
    except OSError as error:
        raise EepError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        _remove(temporary)


def _remove(path: Path) -> None:
    if os.path.isdir(path):
        shutil.rmtree(path, ignore_errors=True)
    elif os.path.exists(path):
        path.unlink()


def _replace_file(new: Path, target: Path) -> None:
    if new.is_file():
        with new.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, new)
    if target.exists():
        _check_replaceable(target, target)
    if target.exists() and (new.is_dir() or target.is_dir()):  # no rename replaces a folder
        old = target.rename(new.with_name(f"{new.name}.old"))
        try:
            new.rename(target)
        except BaseException:
            old.rename(target)
            raise
        _remove(old)
    else:
        new.replace(target)


def _replace_folder(new: Path, target: Path) -> None:
    written = add_manifest(new)
    if not target.exists():
        new.rename(target)
        return
    present = _files_in(target)
    earlier = (target / MANIFEST).read_bytes() if MANIFEST in present else b"[]"
    stale = stale_files(earlier, present, written)
    for name in (*written, MANIFEST):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (new / name).replace(target / name)
    for name in stale:
        (target / name).unlink()
        if not any((target / name).parent.iterdir()):
            (target / name).parent.rmdir()


def add_manifest(folder: Path) -> list[str]:
    written = _files_in(folder)
    (folder / MANIFEST).write_text(json.dumps(written), encoding="utf-8")
    return written


def stale_files(manifest: bytes, present: list[str], written: list[str]) -> set[str]:
    """The files that an earlier run wrote, by its manifest, and this one did not."""
    try:
        return set(json.loads(manifest)).intersection(present).difference(written)
    except (ValueError, TypeError):
        return set()


def _files_in(folder: Path) -> list[str]:
    found = (Path(root, name) for root, _, names in os.walk(folder) for name in names)
    return sorted(file.relative_to(folder).as_posix() for file in found)


def write_table(table: pa.Table | pa.RecordBatchReader, path: PathLike) -> None:
    """Write one file, as the extension says: CSV or TSV, either of them gzipped, or Parquet."""
    separator, gzipped = table_format(path)
    whole = isinstance(table, pa.Table)
    with replacing(path) as temporary, ExitStack() as stack:
        file: Any = stack.enter_context(temporary.open("wb"))
        if separator is None:
            from pyarrow import parquet

            # Spark 3 cannot read nanoseconds.
            stamps = {"coerce_timestamps": "us", "allow_truncated_timestamps": True}
            # Integers are faster to write, and to read, without a dictionary.
            worded = [f.name for f in table.schema if not pa.types.is_primitive(f.type)]
            with parquet.ParquetWriter(
                file, table.schema, use_dictionary=worded, **stamps
            ) as writer:
                for rows in [table] if whole else table:
                    writer.write(rows)
            return
        if gzipped:  # without a name and a time, equal tables give equal bytes
            file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
        header = [pa.repeat(text_scalar(name), 1) for name in table.schema.names]
        batches = table.to_batches(_BATCH_ROWS) if whole else table
        columns = chain([header], (batch.columns for batch in batches if len(batch)))
        protected = 0
        for text, count in parallel_map(partial(_as_text, separator), columns):
            file.write(text)
            protected += count
    if protected:
        formulas.warn_of_formulas(path)


def _as_text(separator: str, columns: list[pa.Array]) -> tuple[memoryview, int]:
    """The rows, and how many formulas are among their values."""
    fields, protected = [], 0
    for column in columns:
        if pa.types.is_nested(column.type):
            values = (json.dumps(v, ensure_ascii=False, default=str) for v in column.to_pylist())
            column = pa.array(values, pa.string())
        if pa.types.is_large_string(column.type):  # a slice's offsets may lie past 2 GB
            column = pa.concat_arrays([column])
        text = column.cast(pa.string())
        if not pa.types.is_primitive(column.type):
            text, count = formulas.protect(text)
            protected += count
            text = _quote(text)
        fields.append(text)
    rows = pc.binary_join_element_wise(*fields, text_scalar(separator), null_handling="replace")
    data, bounds = text_bytes(pc.binary_join_element_wise(rows, text_scalar(""), text_scalar("\n")))
    return data[bounds[0] : bounds[-1]].data, protected


def _quote(text: pa.Array) -> pa.Array:
    """Arrow's own writer quotes every string; this quotes only those that need it."""
    needed = matches(text, _NEEDS_QUOTES)
    if not needed.any():
        return text
    quote, inside = text_scalar('"'), pc.replace_substring(text, '"', '""')
    quoted = pc.binary_join_element_wise(quote, inside, quote, text_scalar(""))
    return pc.if_else(from_numpy(needed), quoted, text)
