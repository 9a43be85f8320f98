"""Writing a table as one file of CSV, TSV or Parquet."""

from __future__ import annotations

import gzip
import json
import os
from contextlib import ExitStack
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, text_bytes, text_scalar
from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import parallel_map
from eep_spark.io.output import formulas
from eep_spark.io.output.atomic_files import replacing
from eep_spark.io.output.destinations import PathLike

_NEEDS_QUOTES = '[#% \ufeff].*|.*[",;\t\r\n].*|.* '
_BATCH_ROWS = 2**18


class TableFormat(NamedTuple):
    separator: str | None  # The separator is None for Parquet.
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


def write_table(
    table: pa.Table | pa.RecordBatchReader, path: PathLike, *, overwrite: bool = True
) -> None:
    """Write one file, as the extension says: CSV or TSV, either of them gzipped, or Parquet."""
    separator, gzipped = table_format(path)
    whole = isinstance(table, pa.Table)
    with replacing(path, overwrite=overwrite) as temporary, ExitStack() as stack:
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
        if gzipped:  # The header gets no name and no time, so that equal tables give equal bytes.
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
    """The lines of text for some rows, and how many of their values looked like formulas."""
    fields, protected = [], 0
    for column in columns:
        if pa.types.is_nested(column.type):
            values = (json.dumps(v, ensure_ascii=False, default=str) for v in column.to_pylist())
            column = pa.array(values, pa.string())
        if pa.types.is_large_string(column.type):  # A slice's offsets may lie past 2 GB.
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
    """Quote only the values that CSV needs quoted. Arrow's own writer would quote them all."""
    needed = matches(text, _NEEDS_QUOTES)
    if not needed.any():
        return text
    quote, inside = text_scalar('"'), pc.replace_substring(text, '"', '""')
    quoted = pc.binary_join_element_wise(quote, inside, quote, text_scalar(""))
    return pc.if_else(from_numpy(needed), quoted, text)
