"""Conversions between Arrow and numpy, and operations on Arrow's strings.

pyarrow's own `array`, `scalar` and `to_numpy` import pandas, which doubles the time of a short
run. The functions here work on the buffers instead.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

if TYPE_CHECKING:
    import pandas as pd


def single(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Return a column as one array. It is copied only if it has several chunks."""
    if isinstance(column, pa.Array):
        return column
    if column.num_chunks == 0:
        return pa.nulls(0, column.type)
    return column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)


def to_numpy(array: pa.Array, dtype: Any) -> np.ndarray:
    """Return a numpy view of a numeric array. A null has an arbitrary value in it."""
    if len(array) == 0:
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def to_mask(flags: pa.Array) -> np.ndarray:
    """Convert a boolean array to numpy, with False for each null."""
    return to_numpy(pc.and_kleene(flags, flags.is_valid()).cast(pa.uint8()), np.bool_)


def from_numpy(values: np.ndarray, valid: np.ndarray | None = None) -> pa.Array:
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    nulls = None if valid is None else _bits(valid)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [nulls, data])


def _bits(mask: np.ndarray) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def cut_text(data: bytes, offsets: np.ndarray) -> pa.Array:
    """Cut UTF-8 bytes at the offsets into an array of strings."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def texts(values: Sequence[str], chosen: np.ndarray | None = None) -> pa.Array:
    """Make an array of these strings. With `chosen`, it holds the strings at those indices."""
    encoded = [value.encode() for value in values]
    column = cut_text(b"".join(encoded), np.cumsum([0, *map(len, encoded)]))
    return column if chosen is None else column.take(from_numpy(chosen))


def text_bytes(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the bytes and the offsets of a string array, which must not be empty."""
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int32, text.offset + len(text) + 1)[text.offset :]
    return np.frombuffer(data or b"", np.uint8), bounds


def text_scalar(text: str) -> pa.Scalar:
    data = text.encode()
    return cut_text(data, np.array([0, len(data)]))[0]


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    """Return a mask of the strings that match the regular expression from end to end."""
    return to_mask(pc.match_substring_regex(text, rf"(?s)^(?:{pattern})\z"))


def extract(text: pa.Array, pattern: str) -> list[pa.Array]:
    """Return an array for each group of the pattern, with "" where a string does not match."""
    numbers = itertools.count()
    named = re.sub(r"(?<!\\)\((?!\?)", lambda _: f"(?P<g{next(numbers)}>", pattern)
    groups = pc.extract_regex(text, f"(?s)^{named}").flatten()
    return [pc.coalesce(group, text_scalar("")) for group in groups]


def to_pandas(table: pa.Table) -> pd.DataFrame:
    """Convert a table to pandas. A column of integers with nulls becomes ``Int64``."""
    import pandas as pd

    frame = table.to_pandas()
    # pandas would make floats of such a column, and floats cannot hold every id.
    for field in table.schema:
        if pa.types.is_integer(field.type) and table[field.name].null_count:
            column = table[field.name].cast(pa.int64())
            frame[field.name] = column.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return frame
