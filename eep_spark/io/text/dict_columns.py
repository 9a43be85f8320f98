"""Rows that end in a Python dict of attributes, as networkx's `write_edgelist` writes them."""

from __future__ import annotations

import re
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import extract
from eep_spark.io.rows.column_evidence import SAMPLE_ROWS
from eep_spark.io.text.syntax import COMMENT_MARKS

_DICT = r"[ \t,;|]\{(?:\}|'[^']*': .*\})[ \t]*$"


def split_head(lines: list[str]) -> tuple[list[str], list[str] | None]:
    """Remove the dicts from the first lines, and list their keys.

    If the rows do not end in dicts, return the same lines and None.
    """
    keys: dict[str, None] = {}
    rows = (line for line in lines if line.strip() and not line.startswith(COMMENT_MARKS))
    found = None
    for row in islice(rows, SAMPLE_ROWS):
        if not (found := re.search(_DICT, row)):
            return lines, None
        keys |= dict.fromkeys(re.findall(r"(?:\{|, )'([^']*)': ", found[0]))
    return ([re.sub(_DICT, "", line) for line in lines], list(keys)) if found else (lines, None)


def without_dicts(rows: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(rows, _DICT, "")


def values_of(rows: pa.Array, key: str) -> pa.Array:
    """Extract the value of one dict key from each row, as text. `np.float64(0.5)` gives 0.5."""
    name = "".join(rf"\x{{{ord(character):x}}}" for character in key)
    [values] = extract(rows, rf".*?(?:\{{|, )'{name}': (?:\w+(?:\.\w+)*\()?('[^']*'|[^,)}}]*)")
    return pc.ascii_trim(values, "'")
