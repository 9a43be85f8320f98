"""Text ids as codes into a dictionary, so that a piece of the cached rows stores each id once.

Coded rows can be filtered as they are. Code that compares or collects ids calls `decoded` first.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark.engines.spark.tasks.text_ids import factorize
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.rows.batches import Batch

ENDS = ("src", "dst")


def is_coded(rows: pa.Table) -> bool:
    return pa.types.is_dictionary(rows["src"].type)


def encode(chunks: Sequence[pa.Array]) -> tuple[pa.Array, np.ndarray]:
    """Return the distinct ids in any order, and for each id in the chunks its index among them.

    Chunks that are already dictionary-encoded must all have the same dictionary.
    """
    if not pa.types.is_dictionary(chunks[0].type):
        if not pa.types.is_integer(chunks[0].type):
            return factorize(chunks)
        coded = pc.dictionary_encode(pa.chunked_array(chunks)).chunks
        return coded[0].dictionary, _codes(coded)
    ids, codes = chunks[0].dictionary, _codes(chunks)
    used = np.zeros(len(ids), np.bool_)
    used[codes] = True
    if used.all():
        return ids, codes
    return ids.filter(from_numpy(used)), (np.cumsum(used, dtype=np.int32) - 1)[codes]


def _codes(chunks: Sequence[pa.Array]) -> np.ndarray:
    return np.concatenate([to_numpy(chunk.indices, np.int32) for chunk in chunks])


def with_codes(batches: list[Batch]) -> tuple[list[Batch], pa.Array | None]:
    """If any id is text, replace all ids by indices into an array of the distinct ids.

    Return the batches and that array, which is None if the batches are unchanged.
    """
    ends = [batch[end] for batch in batches for end in ENDS]
    if not any(len(ids) and ids.type == pa.string() for ids in ends):
        return batches, None
    dictionary, codes = encode([ids.cast(pa.string()) for ids in ends])
    parts = map(from_numpy, np.split(codes, np.cumsum(list(map(len, ends)))[:-1]))
    coded = []
    for batch in batches:
        columns = {name: batch[name] for name in batch.schema.names}
        columns |= {end: next(parts) for end in ENDS}
        coded.append(pa.RecordBatch.from_arrays(list(columns.values()), list(columns)))
    return coded, dictionary


def with_dictionary(rows: pa.Table, dictionary: pa.Array) -> pa.Table:
    """Turn ``src`` and ``dst``, which hold indices into `dictionary`, into dictionary arrays."""
    for place, end in enumerate(ENDS):
        ids = pa.DictionaryArray.from_arrays(single(rows[end]), dictionary, safe=False)
        rows = rows.set_column(place, end, ids)
    return rows


def decoded(table: EdgeTable) -> EdgeTable:
    rows = table.rows
    for place, end in enumerate(ENDS if is_coded(rows) else ()):
        ids = [chunk.dictionary_decode() for chunk in rows[end].chunks]
        rows = rows.set_column(place, end, pa.chunked_array(ids, pa.string()))
    return replace(table, rows=rows)
