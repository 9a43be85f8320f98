"""Matching attributes to vertices, and classifying columns as names, categories or numbers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, text_scalar, to_mask, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.graph.ids import encode
from eep_spark.graph.vertices import Vertices
from eep_spark.io.rows.column_names import named

# A categorical attribute with more distinct values than this is not tested.
MAX_VALUES = 1000
# A text column whose title matches this pattern is taken to hold the vertices' names.
_SURELY_NAMES = "(?:full|display|screen|user)?name"
# A column with one of these titles may hold names or categories. It is taken to hold names only if
# its values are mostly distinct (see `_MAX_DISTINCT_SHARE`).
_PERHAPS_NAMES = ".*name|label|title|nom|nombre|nome|naam|namn|navn|имя"
# If a text column's distinct values number more than this share of its values, the column
# identifies vertices, as names do, and is no use as a category.
_MAX_DISTINCT_SHARE = 0.8
# A column with at most this many distinct values is tested, however few vertices have a value.
_MIN_TO_LEAVE_OUT = 10


class Attribute(NamedTuple):
    """One attribute, either numeric or categorical, of the vertices that have a value for it."""

    name: str
    vertices: np.ndarray  # These vertices have a value.
    values: np.ndarray  # Each of those vertices' numeric value, or its index into `categories`.
    categories: pa.Array | None  # The categories are sorted text. A numeric attribute has None.


@dataclass(frozen=True, eq=False)
class Attributes:
    """All attributes of a graph's vertices, and how well their table matched the graph."""

    columns: list[Attribute]
    names: pa.Array | None  # This has each vertex's name, or its id if it has none.
    name_column: str | None
    unlisted: int  # This counts the vertices that the table lacks.
    unknown: int  # This counts the table's ids that the graph lacks.
    left_out: dict[str, str]  # This maps each column that cannot be tested to the reason.
    # The input's columns except ``id`` and a ``side`` that identifies vertices, with a row for each
    # vertex in the graph's order.
    table: pa.Table


def match(vertices: Vertices, table: pa.Table) -> Attributes:
    """Match the rows of a table of attributes to a graph's vertices, by the column ``id``.

    In a two-mode graph, the column ``side`` is used too, if the table has it.
    """
    keys = key_columns(table, vertices)
    _check_unique(table, keys)
    rows = vertices.rows_in(table.select(keys))
    listed = rows >= 0
    matched = table.drop_columns(keys).take(from_numpy(np.maximum(rows, 0), listed))
    plain = {title: _plain(single(matched[title])) for title in matched.column_names}
    left_out = {title: "holds neither text nor numbers" for title in plain if plain[title] is None}
    usable = {title: values for title, values in plain.items() if values is not None}
    names, columns = None, []
    if (name_column := _name_column(usable)) is not None:
        names = pc.coalesce(usable.pop(name_column), vertices.ids.cast(pa.string()))
    for title, values in usable.items():
        attribute = _attribute(title, values)
        if reason := _why_useless(attribute):
            left_out[title] = reason
        else:
            columns.append(attribute)
    found = int(listed.sum())
    unlisted, unknown = len(rows) - found, len(table) - found
    return Attributes(columns, names, name_column, unlisted, unknown, left_out, matched)


def key_columns(table: pa.Table, vertices: Vertices) -> list[str]:
    """Name the columns that identify a vertex.

    ``side`` is one of them only in a two-mode graph, and only if it holds 1 and 2.
    """
    two_mode = vertices.first_side is not None and "side" in table.column_names
    sided = two_mode and set(table["side"].unique().to_pylist()) <= {1, 2}
    return ["id", "side"] if sided else ["id"]


def _check_unique(table: pa.Table, keys: list[str]) -> None:
    counts = table.select(keys).group_by(keys).aggregate([([], "count_all")])
    if len(counts) < len(table):
        most = int(to_numpy(single(counts["count_all"]), np.int64).argmax())
        raise EepError(
            f"the table of attributes has the id {counts['id'][most].as_py()!r} more than once; "
            "keep one row for each vertex (in a two-mode graph, add a column side, of 1 or 2)"
        )


def _plain(values: pa.Array) -> pa.Array | None:
    """Convert a column to floats or to text, with nulls for missing values.

    A column of only 0 and 1 becomes text, so that it is treated as categorical. The result is
    None for a column that cannot be converted, such as one of lists.
    """
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode().cast(pa.string())
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
    if any(is_kind(values.type) for is_kind in kinds):
        values = values.cast(pa.float64(), safe=False)
        numbers = to_numpy(values, np.float64)
        known = to_mask(pc.is_finite(values))
        values = from_numpy(numbers, known)
        if not np.isin(numbers[known], (0, 1)).all():
            return values
    try:
        text = values.cast(pa.string())
    except pa.ArrowException:
        return None
    return pc.if_else(pc.equal(text, text_scalar("")), pa.nulls(len(text), pa.string()), text)


def _name_column(columns: dict[str, pa.Array]) -> str | None:
    titles = [
        title
        for title, values in columns.items()
        if values.type == pa.string() and values.null_count < len(values)
    ]
    if sure := named(titles, _SURELY_NAMES):
        return titles[sure[0]]
    distinct = {
        titles[at]: pc.count_distinct(columns[titles[at]]).as_py()
        for at in named(titles, _PERHAPS_NAMES)
    }
    best = max(distinct, key=distinct.__getitem__, default=None)
    if best is None or distinct[best] <= _MAX_DISTINCT_SHARE * pc.count(columns[best]).as_py():
        return None
    return best


def _attribute(title: str, values: pa.Array) -> Attribute:
    vertices, known = np.flatnonzero(to_mask(values.is_valid())), values.drop_null()
    if values.type != pa.string():
        return Attribute(title, vertices, to_numpy(known, np.float64), None)
    categories, (codes,) = encode([pa.chunked_array([known])])
    return Attribute(title, vertices, codes, categories.cast(pa.string()))


def _why_useless(attribute: Attribute) -> str:
    known = len(attribute.vertices)
    if not known:
        return "has no value for any vertex"
    distinct = 0 if attribute.categories is None else len(attribute.categories)
    if distinct > MAX_VALUES or distinct > max(_MAX_DISTINCT_SHARE * known, _MIN_TO_LEAVE_OUT):
        return f"has {distinct:,} different values among {known:,} vertices"
    return ""
