"""Warnings about a graph's ids: some may mean "no id", be lists, or be spelt in two ways."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, single, texts, to_mask, to_numpy
from eep_spark._utils.log import log
from eep_spark.io.rows.numbers import WRITTEN_LIST

_MAX_LISTS_CHECKED = 1000
# Checking ids a slice at a time avoids temporary copies of them all.
_IDS_PER_SLICE = 2**16
_WHOLE_FLOAT = r"(-?[0-9]+)\.0+"
# The words of `_NULLS` always mean a missing value. Those of `_NULLS_AMONG_NUMBERS` do so only if
# all other ids are numbers, since NA among names may be Namibia.
_NULLS, _NULLS_AMONG_NUMBERS = ["NULL", "\\N"], ["NA", "N/A", "NaN", "nan", "null", "None"]


def review_ids(ids: pa.Array, split: str | None) -> None:
    """Warn of odd ids among all those of a graph. `split` has the characters of --split."""
    if pa.types.is_integer(ids.type) or len(ids) == 0:
        return
    ids = single(ids)
    for null in null_ids(ids)[:1]:
        log.warning(
            "%s was read as an id; if it means that there is none, give %s", null, drop_flag(null)
        )
    if lists := [cell for mark in ";|," if mark not in (split or "") for cell in _lists(ids, mark)]:
        marks = "".join(sorted({*re.findall("[,;|]", "".join(lists)), *(split or "")}))
        advice = f"for an edge to each id in a cell, give --split {shlex.quote(marks)}"
        log.warning("%r looks like a list, but was read as one id; %s", lists[0][:80], advice)
    warn_of_spelling_variants(ids)


def null_ids(ids: pa.Array) -> list[str]:
    """Find the text ids that surely stand for a missing value, such as NULL."""
    words = [*_NULLS, *_NULLS_AMONG_NUMBERS]
    lengths = to_numpy(pc.binary_length(ids).cast(pa.int32()), np.int32)
    # Looking up long ids is slow, and none of them can be one of these words.
    short = ids.filter(from_numpy(lengths <= max(map(len, words))))
    nulls = short.filter(pc.is_in(short, texts(words))).to_pylist()
    among_numbers = nulls and 0 < to_mask(pc.ascii_is_decimal(ids)).sum() == len(ids) - len(nulls)
    return [null for null in nulls if among_numbers or null in _NULLS]


def drop_flag(vertex: object) -> str:
    """Write the flag that leaves a vertex out. Without the =, -1 would pass for another flag."""
    text = str(vertex)
    return f"--drop{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def _lists(ids: pa.Array, mark: str) -> list[str]:
    """Find the ids that look like lists with this separator.

    An id is taken for a list if at least two of its items are e-mail addresses or are also ids by
    themselves, or if it is written like ['a', 'b']. So a name such as "Snow, Jon" is no list.
    """
    data = np.frombuffer(ids.buffers()[2] or b"", np.uint8)
    if not any((part == ord(mark)).any() for part in _slices(data, 16 * _IDS_PER_SLICE)):
        return []  # Looking for one byte is far quicker than the search below.
    marked = ids.filter(pc.match_substring(ids, mark))
    cells = marked[:: len(marked) // _MAX_LISTS_CHECKED + 1].to_pylist()
    items = {cell: [item.strip() for item in re.split("[,;|]", cell)] for cell in cells}
    wanted = texts([item for own in items.values() for item in own])
    known = set(ids.filter(pc.is_in(ids, wanted)).to_pylist())
    lists = [
        cell
        for cell, own in items.items()
        if sum("@" in item or item in known for item in own) > 1 or re.fullmatch(WRITTEN_LIST, cell)
    ]
    # "Paris, Texas" looks like a list if both parts are ids too. So half of the ids with a comma
    # must look like lists, whereas a tenth suffices for other separators and for e-mail addresses.
    needed = 0.5 if mark == "," and "@" not in "".join(lists) else 0.1
    return lists if len(lists) >= needed * len(cells) else []


def _slices(values: Any, size: int) -> Iterator[Any]:
    """Cut an array into slices, each of which also has the first item of the next."""
    return (values[start : start + size + 1] for start in range(0, len(values), size))


def _is_ascending(text: pa.Array) -> bool:
    return bool(to_mask(pc.less(text[:-1], text[1:])).all())


def normalise_spelling(text: pa.Array) -> pa.Array:
    """Remove differences of letter case, Unicode form, outer blanks and pandas' trailing .0."""
    if matches(text.filter(pc.ends_with(text, "0")), _WHOLE_FLOAT).any():
        text = pc.replace_substring_regex(text, f"^{_WHOLE_FLOAT}$", r"\1")
    if to_mask(pc.string_is_ascii(text)).all():
        return pc.ascii_trim_whitespace(pc.ascii_lower(text))
    return pc.utf8_trim_whitespace(pc.utf8_lower(pc.utf8_normalize(text, "NFKD")))


def warn_of_spelling_variants(ids: pa.Array, what: str = "ids") -> None:
    """Warn if two ids differ only in their spelling.

    `ids` are the names of a graph's vertices or relations, and `what` is the message's word for
    them. An id that is on both sides of a two-mode graph is not reported as a variant of itself.
    """
    # The two checks below avoid hashing all ids. No two ids can be variants if normalising changes
    # none of them, or if the normalised ids are strictly ascending.
    parts = list(_slices(ids, _IDS_PER_SLICE))
    if all(normalise_spelling(part).equals(part) for part in parts):
        return
    if all(_is_ascending(normalise_spelling(part)) for part in parts):
        return
    coded = pc.dictionary_encode(normalise_spelling(ids))
    if len(coded.dictionary) == len(ids):
        return
    groups = to_numpy(coded.indices, np.int32)
    model = np.empty(len(coded.dictionary), np.int64)
    model[groups] = np.arange(len(ids))
    models = ids.take(from_numpy(model[groups]))
    twins = np.flatnonzero(to_mask(pc.not_equal(ids, models)))
    if len(twins):
        pair = ids[int(twins[0])].as_py(), models[int(twins[0])].as_py()
        visible = "".join(pair).isascii() or pair[0].lower() == pair[1].lower()
        shown = map(repr if visible else ascii, pair)
        log.warning(
            "%s %s differ from another only in letter case, blanks, Unicode form or .0, such as "
            "%s and %s; they stay apart, so spell them alike if they are the same",
            *(f"{len(twins):,}", what, *shown),
        )
