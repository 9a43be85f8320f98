"""The fast way through a block in which every line is a full row: Arrow's CSV parser."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from eep_spark.core.arrow import matches, single, to_numpy
from eep_spark.io.rows.batches import BadValue, Batch, as_integers, make_batch
from eep_spark.io.rows.tally import Tally
from eep_spark.io.text import syntax
from eep_spark.io.text.dialect import Dialect


def parse_regular(block: bytes, dialect: Dialect) -> tuple[Batch, Tally] | None:
    """A row for each line of this UTF-8, or None if any line needs the grammar."""
    separator = dialect.separator
    delimiter = separator.character
    if separator == syntax.BLANKS and b"\t" in block:
        if b" " in block:
            return None
        delimiter = "\t"
    if _needs_grammar(block, dialect):
        return None
    names = [str(index) for index in range(dialect.layout.width)]
    # In a run of separators Arrow sees empty fields, so look at all that could shift ours.
    used = sorted(set(dialect.columns.values()))
    wanted = [names[i] for i in (range(used[-1] + 1) if separator.runs else used)]
    try:
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
            ),
        )
    except pa.ArrowInvalid:
        return None
    fields = {name: single(table[name]) for name in wanted}
    ids = [names[dialect.columns[role]] for role in ("src", "dst")]
    for name, field in fields.items():
        field = text_ids(field) if name in ids else field
        if field.type == pa.string():
            field = pc.ascii_trim(field, " \t")
            if (separator.runs or name in ids) and is_empty(field).any():
                return None
            field = text_ids(field) if name in ids else field
        fields[name] = field
    try:
        return make_batch({role: fields[names[i]] for role, i in dialect.columns.items()}, dialect)
    except BadValue:
        return None


def _needs_grammar(block: bytes, dialect: Dialect) -> bool:
    marks = [mark.encode() for mark in syntax.COMMENT_MARKS]
    return (
        b'"' in block
        or b"\0" in block
        or block.startswith(tuple(marks))
        or any(m in block and (b"\n" + m in block or b"\r" + m in block) for m in marks)
        or any(line.encode()[:1] in block and line.encode() in block for line in dialect.preamble)
    )


def is_empty(field: pa.Array) -> np.ndarray:
    return to_numpy(pc.binary_length(field), np.int32) == 0


def text_ids(ids: pa.Array) -> pa.Array:
    """As integers if all are. It looks at a few first, because Arrow is slow to fail on many."""
    numbers = as_integers(ids) if matches(ids[:16], "-?[0-9]+").all() else None
    return ids if numbers is None else numbers
