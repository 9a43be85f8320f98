"""Reading tables in memory: pandas, Arrow, and any object that offers an Arrow stream."""

from __future__ import annotations

import itertools
from typing import Any

import pyarrow as pa

from eep_spark.io.objects.values import to_arrow
from eep_spark.io.rows.column_evidence import SAMPLE_ROWS
from eep_spark.io.rows.columns import POSITIONS, TableKind, TableLayout
from eep_spark.io.rows.typed_tables import Pieces, TypedTable, in_one_piece, layout_of


class ArrowStream:
    """A stream of Arrow batches, which can be read only once.

    Its first rows are kept in `head`, so that they can be used to detect the columns and then be
    read again with the rest.
    """

    def __init__(self, source: Any) -> None:
        # Prefer the source's own `to_arrow`, because Polars streams text as Arrow string views, on
        # which older versions of pyarrow cannot compute.
        table = source.to_arrow() if hasattr(type(source), "to_arrow") else source
        if hasattr(pa.RecordBatchReader, "from_stream"):
            self.rest = pa.RecordBatchReader.from_stream(table)
        else:  # pyarrow 14 can import a stream only through this private method.
            self.rest = pa.RecordBatchReader._import_from_c_capsule(table.__arrow_c_stream__())
        batches: list[pa.RecordBatch] = []
        while sum(map(len, batches)) < SAMPLE_ROWS and (batch := next(self.rest, None)) is not None:
            batches.append(batch)
        self.head = pa.Table.from_batches(batches, self.rest.schema)

    def whole(self) -> pa.Table:
        self.head = pa.concat_tables([self.head, self.rest.read_all()])
        return self.head

    def source(self, name: str = "the table") -> TypedTable:
        def pieces(wanted: list[int]) -> Pieces:
            return (piece.select(wanted) for piece in itertools.chain([self.head], self.rest))

        return TypedTable(name, layout_of(self.head.schema), pieces)


def from_pandas(frame: Any, kind: TableKind, name: str = "the DataFrame") -> TypedTable:
    frame = (
        frame.to_frame("position" if frame.name is None else frame.name)
        if frame.ndim == 1
        else frame
    )
    titles = [str(title) for title in frame.columns]
    indexed = [str(title) for title in frame.index.names if title is not None] + titles
    ids_in_index = kind.find_pair(indexed) and not kind.find_pair(titles)
    if ids_in_index or (len(titles) == 1 and (kind is POSITIONS or len(indexed) > 1)):
        frame = frame.reset_index(allow_duplicates=True)
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    names = [] if numbered else [str(column) for column in frame.columns]
    dated = [index for index, dtype in enumerate(frame.dtypes) if dtype.kind == "M"]
    layout = TableLayout(names, frame.shape[1], dated)

    def pieces(wanted: list[int]) -> Pieces:
        """Yield the wanted columns, first for a sample of rows and then for the rest.

        Detecting the columns then converts only the sample to Arrow.
        """
        for rows in [frame.iloc[:SAMPLE_ROWS], frame.iloc[SAMPLE_ROWS:]]:
            yield from in_one_piece(to_arrow(rows.iloc[:, i]) for i in wanted)
            if len(frame) <= SAMPLE_ROWS:
                break

    return TypedTable(name, layout, pieces)
