"""The check of all of a graph's ids: some may be no id, several ids, or one spelt two ways."""

from __future__ import annotations

import re
import shlex

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, single, texts, to_mask, to_numpy
from eep_spark._utils.log import log
from eep_spark.io.rows.numbers import WRITTEN_LIST

_MAX_LISTS_CHECKED = 1000
_WHOLE_FLOAT = r"(-?[0-9]+)\.0+"
# Among names, NA may be Namibia. Among numbers, it is no id.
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
    """Unlike the halves of "Snow, Jon", the items of a list are addresses, or ids elsewhere."""
    if not (np.frombuffer(ids.buffers()[2] or b"", np.uint8) == ord(mark)).any():
        return []  # far sooner than the search below would tell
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
    # "Paris, Texas" passes for a list where both are ids, so commas need more to show.
    needed = 0.5 if mark == "," and "@" not in "".join(lists) else 0.1
    return lists if len(lists) >= needed * len(cells) else []


def normalise_spelling(text: pa.Array) -> pa.Array:
    """In lower case and one Unicode form, without blanks around or the .0 that pandas adds."""
    if matches(text.filter(pc.ends_with(text, "0")), _WHOLE_FLOAT).any():
        text = pc.replace_substring_regex(text, f"^{_WHOLE_FLOAT}$", r"\1")
    if to_mask(pc.string_is_ascii(text)).all():
        return pc.ascii_trim_whitespace(pc.ascii_lower(text))
    return pc.utf8_trim_whitespace(pc.utf8_lower(pc.utf8_normalize(text, "NFKD")))


def warn_of_spelling_variants(ids: pa.Array, what: str = "ids") -> None:
    """`ids` are a graph's vertices or relations. One on both sides is no twin of itself."""
    keys = normalise_spelling(ids)
    # The ids are in order, and keys that keep to it are distinct without any hashing.
    if keys.equals(ids) or to_mask(pc.less(keys[:-1], keys[1:])).all():
        return
    coded = pc.dictionary_encode(keys)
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
