"""Reading Delta tables on this machine, with the deltalake package."""

from __future__ import annotations

import pyarrow as pa

from eep_spark._utils.errors import require
from eep_spark.io.files.compression import failing_as
from eep_spark.io.rows.typed_tables import Pieces, TypedTable, in_one_piece, layout_of


def from_delta(folder: str) -> TypedTable:
    """Open a Delta table through deltalake's SQL, its only reader that applies deletion vectors."""
    deltalake = require("deltalake", extra="delta", purpose=f"Reading the Delta table {folder}")
    unreadable = f"cannot read the Delta table {folder}"
    with failing_as(unreadable, Exception):  # deltalake also raises the plain class Exception.
        table = deltalake.DeltaTable(folder)
        schema = pa.schema(table.schema().to_arrow())
        queries = deltalake.QueryBuilder().register("edges", table)

    def pieces(wanted: list[int]) -> Pieces:
        quoted = ('"' + schema.names[index].replace('"', '""') + '"' for index in wanted)
        with failing_as(unreadable, Exception):
            for batch in queries.execute(f"SELECT {', '.join(quoted)} FROM edges"):
                # Cast each column to the type in the table's schema, because the query returns text
                # as Arrow string views, which older versions of pyarrow lack.
                columns = zip(batch.columns, wanted, strict=True)
                yield from in_one_piece(pa.array(c.cast(schema.types[i])) for c, i in columns)

    return TypedTable(folder, layout_of(schema), pieces)
