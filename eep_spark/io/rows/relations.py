"""Reading each row's relation from a column of names, a column of signs, or both."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, texts, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.graph.kind import MAX_RELATIONS
from eep_spark.io.rows.numbers import parse_numbers
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.row_selection import ChosenColumns, refuse_first

_SIGNS = {"negative": "-|(?i:neg|negative)", "positive": r"\+|(?i:pos|positive)"}


def parse_relations(cells: ChosenColumns) -> pa.DictionaryArray:
    """Encode each row's relation, with a dictionary of the names that occur in these rows.

    A row whose sign is 0 is no tie, and gets a null.
    """
    names, codes, tied = [""], np.zeros(len(cells.columns["src"]), np.int32), None
    if "relation" in cells.columns:
        coded = pc.dictionary_encode(cells.columns["relation"].cast(pa.string()))
        names, codes = coded.dictionary.to_pylist(), to_numpy(coded.indices, np.int32)
    if "sign" in cells.columns:
        signs = _parse_signs(cells.columns["sign"])
        names = [f"{name} ({sign})" if name else sign for name in names for sign in _SIGNS]
        codes, tied = 2 * codes + (signs > 0), signs != 0
        used = np.bincount(codes[tied], minlength=len(names)) > 0
        names, codes = [names[code] for code in np.flatnonzero(used)], (used.cumsum() - 1)[codes]
    check_relations(names, cells.plan)
    indices = from_numpy(codes.astype(np.int8), tied)
    return pa.DictionaryArray.from_arrays(indices, texts(names))


def _parse_signs(values: pa.Array) -> np.ndarray:
    signs, _ = parse_numbers(values)
    if np.isnan(signs).any():
        text = values.cast(pa.string())
        signs = np.select([matches(text, words) for words in _SIGNS.values()], [-1, 1], signs)
    cause = "is not a number, +, -, positive or negative; for other words, give --relation"
    refuse_first(np.isnan(signs), values, "sign", cause)
    return signs


def check_relations(names: Collection[str], plan: ReadPlan) -> None:
    if len(names) > MAX_RELATIONS:
        raise EepError(
            f"{plan.name}: {plan.layout.title(plan.columns['relation'])} gives more than "
            f"{MAX_RELATIONS} relations, such as {', '.join(map(repr, sorted(names)[:3]))}; "
            "choose another column for --relation, or keep some of them with --where"
        )


def number_relations(coded: pa.DictionaryArray, relations: tuple[str, ...]) -> pa.Array:
    """Convert one batch's relations to indices into the relations of the whole input."""
    numbers = np.array([relations.index(name) for name in coded.dictionary.to_pylist()], np.int8)
    return from_numpy(numbers).take(coded.indices)
