"""Delta tables on this machine, by way of the deltalake package."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from eep_spark.errors import EepError, require
from eep_spark.io.rows.typed import Source, layout_of


@contextmanager
def _reporting(folder: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # deltalake also raises plain exceptions
        raise EepError(f"cannot read the Delta table {folder}: {error}") from error


def from_delta(folder: Path) -> Source:
    """Of deltalake's readers, only its SQL applies deletion vectors."""
    deltalake = require("deltalake", extra="delta", purpose=f"Reading the Delta table {folder}")
    with _reporting(folder):
        table = deltalake.DeltaTable(str(folder.absolute()))
        schema = pa.schema(table.schema().to_arrow())
        queries = deltalake.QueryBuilder().register("edges", table)

    def select(index: int) -> str:
        column = '"' + schema.names[index].replace('"', '""') + '"'
        # Older versions of pyarrow cannot compute on string views.
        text = schema.types[index] == pa.string()
        return f"arrow_cast({column}, 'Utf8') AS c{index}" if text else column

    def pieces(wanted: list[int]) -> Iterator[pa.RecordBatch]:
        with _reporting(folder):
            rows = queries.execute(f"SELECT {', '.join(map(select, wanted))} FROM edges")
            yield from pa.RecordBatchReader.from_stream(rows)

    return Source(str(folder), layout_of(schema), pieces)
