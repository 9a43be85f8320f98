"""Text with two long rows, the sources and the targets, as numpy saves an ``edge_index``."""

from __future__ import annotations

import re

import pyarrow as pa

from eep_spark.io.files.compression import File
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.tokens import read_text, uncommented
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import text_ids
from eep_spark.io.rows.columns import TableLayout
from eep_spark.io.rows.typed_tables import TypedTable, in_one_piece


def read(file: File, options: ReadOptions) -> TypedTable:
    """Read the two rows as the two columns of an edge list."""
    lines = filter(str.strip, uncommented(read_text(file, options).split("\n"), options))
    rows = [re.findall(r"[^\s,;]+", line) for line in lines]
    if len(rows) != 2 or len(rows[0]) != len(rows[1]):
        raise ValueError("it does not have two rows of equal length")
    ends = [_ids(pa.array(row, pa.string())) for row in rows]
    layout = TableLayout(["src", "dst"], 2)
    return TypedTable(str(file), layout, lambda wanted: in_one_piece(ends[at] for at in wanted))


def _ids(words: pa.Array) -> pa.Array:
    """Convert words to ids, reading them as floats if the first is written like 1.000e+00.

    By default, ``numpy.savetxt`` writes even whole numbers in that way.
    """
    is_float = re.fullmatch(r"[0-9]\.[0-9]+e\+[0-9]+", words[0].as_py())
    return words.cast(pa.float64()) if is_float else text_ids(words)


FORMAT = Format("edge-index", "two rows of ids", read=read)
