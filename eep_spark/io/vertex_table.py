"""Reading a table of vertices, which has an id in each row and any number of other columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, single, to_mask
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File
from eep_spark.io.output import formulas
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import text_ids
from eep_spark.io.rows.column_evidence import is_value
from eep_spark.io.rows.column_names import ROW_NUMBER, find_columns, named
from eep_spark.io.rows.columns import VERTICES, TableLayout
from eep_spark.io.rows.numbers import ANY_NUMBER, EXCEL_ERROR, MISSING, parse_numbers
from eep_spark.io.rows.row_selection import BadValue, is_spreadsheet_error, plain
from eep_spark.io.rows.typed_tables import TypedTable, to_ids
from eep_spark.io.text.dialect import Dialect, leading_comments
from eep_spark.io.text.encodings import read_head
from eep_spark.io.text.separator_detection import (
    TITLE_ROWS,
    guess_separator,
    split_lines,
    split_rows,
)
from eep_spark.io.text.syntax import TAB
from eep_spark.io.text.text_files import read_parts

_ID_TITLES = "id", "(?:node|vertex|user|person|actor)(?:id)?"
# These values are missing even in a column of text: an empty cell, MySQL's \N, and a spreadsheet
# error such as #DIV/0!. NA and None are not among them, since NA may be Namibia's code and None the
# answer to a question.
_NEVER_A_VALUE = rf"|\\N|{EXCEL_ERROR}"
# Numbers with a leading + or 0, or with 16 or more digits, stay text. They are likely phone
# numbers, postcodes or long identifiers, which conversion to numbers would change.
_CODE = r"\+.*|0[0-9].*|[0-9]{16,}"


def typed_vertices(source: TypedTable, id_column: str | int | None) -> pa.Table:
    """Read a table of vertices from a table whose columns have types."""
    pieces = source.pieces(list(range(source.layout.width)))
    tables = [pa.table(piece.columns, _numbered(piece.num_columns)) for piece in pieces]
    if not tables:
        raise EepError(f"{source.name} has no rows")
    columns = zip(*(table.columns for table in tables), strict=True)
    return vertex_table(list(map(_joined, columns)), source.layout.names, source.name, id_column)


def text_vertices(parts: Sequence[File], name: str, id_column: str | int | None) -> pa.Table:
    """Read a table of vertices from delimited text, and infer the type of each column."""
    lines = split_lines(read_head(parts[0], None))
    separator, preamble = guess_separator(lines, ReadOptions(), VERTICES)
    if separator.character == " " and any("\t" in line for line in lines[:TITLE_ROWS]):
        # Tabs win over spaces here, because attributes such as names often hold spaces.
        separator = replace(TAB, comment=separator.comment)
    rows = split_rows(lines[len(preamble) :], separator)
    at = next((at for at, row in enumerate(rows[:TITLE_ROWS]) if row.filled > 1), None)
    if at is None:
        raise EepError(f"{name} needs a column of ids and at least one more")
    first = rows[at].fields
    headed = not is_value(first[0])
    preamble += [row.line for row in rows[: at + headed]]
    # If the header is one field short, add an empty title in front, since R writes no title for its
    # column of row names.
    below = [row.fields for row in rows[at + 1 :]]
    if headed and set(map(len, below)) == {len(first) + 1} and any(row[-1] for row in below):
        first = ["", *first]
    titles = first if headed else _numbered(len(first))
    for part in parts[1:]:
        theirs = split_rows(split_lines(read_head(part, None)), separator)
        for line, row in zip(preamble, theirs, strict=False):
            if row.line != line:
                raise EepError(f"{part} lacks the header {line[:80]!r} of the first part")
    # The parser of edge lists is reused here, and it needs two columns called src and dst.
    purposes = {
        purpose: at for at, purpose in enumerate(["src", "dst", *_numbered(len(titles))[2:]])
    }
    comments = len(leading_comments(lines, separator))
    plan = name, ReadOptions(), VERTICES, TableLayout(titles, len(titles)), purposes, ()
    dialect = Dialect(*plan, separator, tuple(preamble), header_like_a_row=True, comments=comments)
    read = read_parts(parts, dialect)
    dialect.report(read.tally, len(parts))
    table = pa.Table.from_batches(
        read.batches, pa.schema((purpose, pa.string()) for purpose in purposes)
    )
    columns = [formulas.restore(single(column)) for column in table.columns]
    ids = _find_ids(titles, columns[0], id_column, name)
    if (failed := matches(columns[ids], EXCEL_ERROR)).any():
        log.warning("%s: left out %d rows whose id is #N/A or the like", name, failed.sum())
        columns = [column.filter(from_numpy(~failed)) for column in columns]
    commas = separator.character == ";"
    typed = [text_ids(c) if at == ids else typed_text(c, commas) for at, c in enumerate(columns)]
    return vertex_table(typed, titles, name, ids + 1)


def vertex_table(
    columns: list[pa.Array], titles: Sequence[str], name: str, id_column: str | int | None
) -> pa.Table:
    """Make a table of these columns, in which the ids come first and are called ``id``."""
    titles = titles or _numbered(len(columns))
    at = _find_ids(titles, columns[0], id_column, name)
    log.info("%s: id = %r", name, titles[at])
    missing = to_mask(pc.is_null(columns[at], nan_is_null=True))
    try:
        ids = None if missing.any() else to_ids(columns[at], name)
    except BadValue as error:
        raise EepError(f"{name}, row {error.row + 1}: {error}") from None
    if ids is not None and ids.type == pa.string():
        missing = matches(ids, "")
    if missing.any():
        raise EepError(f"{name}: row {missing.argmax() + 1} has an empty id")
    # If the ids come from a column with another title, drop any column called id: it is just
    # another identifier, and not an attribute.
    second_keys = [index for index, title in enumerate(titles) if title == "id" != titles[at]]
    skipped = {at, *named(titles[:1], ROW_NUMBER), *second_keys}
    others = [index for index in range(len(titles)) if index not in skipped]
    kept = ["id", *(titles[index] or f"column {index + 1}" for index in others)]
    if repeated := [title for title, times in Counter(kept).items() if times > 1]:
        raise EepError(f"{name}: several columns are called {repeated[0]!r}")
    return pa.Table.from_arrays([ids, *(_without_errors(columns[i]) for i in others)], kept)


def _without_errors(column: pa.Array) -> pa.Array:
    """Convert a column back to numbers if spreadsheet errors, such as #DIV/0!, made it text."""
    text = plain(column)
    return typed_text(text) if is_spreadsheet_error(text).any() else column


def best_id_column(table: pa.Table, ids: pa.Array) -> str:
    """Return the name of the column of a table of vertices that best matches these ids.

    That is ``id`` if it holds at least half of the ids, or if no other column holds more than twice
    as many as it does. Any other column qualifies only if it has no repeated values, because small
    numbers, such as ages, match some ids by chance.
    """
    wanted = ids.cast(pa.string())

    def found_in(title: str) -> int:
        try:
            values = single(table[title]).cast(pa.string()).drop_null()
        except pa.ArrowException:
            return 0
        if title != "id" and len(values.unique()) < len(values):
            return 0
        return int(to_mask(pc.is_in(wanted, values)).sum())

    if 2 * (by_id := found_in("id")) >= len(ids):
        return "id"
    best = max(table.column_names, key=found_in)
    return best if found_in(best) > 2 * by_id else "id"


def with_ids_in_a_column(frame: Any, id_column: str | int | None) -> Any:
    """Move the index of a pandas frame to a column, if it is the index that holds the ids."""
    import pandas as pd

    frame = frame.to_frame(frame.name or "attribute") if frame.ndim == 1 else frame
    index, titles = frame.index, list(map(str, frame.columns))
    if has_id_title(titles) if id_column is None else find_columns(titles, len(titles), id_column):
        return frame
    if any(index.names) or id_column is not None:
        return frame.reset_index(allow_duplicates=True)
    first = frame.iloc[:, 0] if len(titles) > 1 and frame.iloc[:, 0].is_unique else None
    if first is not None and isinstance(index, pd.RangeIndex):
        return frame
    if first is not None and index.dtype.kind == first.dtype.kind == "i":
        raise EepError(
            f"the ids of the attributes may be the index or the column {titles[0]!r}: "
            "call the right one id"
        )
    return frame.set_axis(index.to_flat_index().rename("id")).reset_index()


def has_id_title(titles: Sequence[str]) -> bool:
    return any(named(titles, pattern) for pattern in _ID_TITLES)


def _find_ids(titles: Sequence[str], first: pa.Array, given: str | int | None, name: str) -> int:
    """Return the index of the id column: the given one, one titled like id, or else the first.

    If the first column holds row numbers, nested values or repeats, a column called name is
    preferred to it.
    """
    if given is not None:
        if len(found := find_columns(titles, len(titles), given)) != 1:
            raise EepError(
                f"{name} has {'several columns' if found else 'no column'} {given!r} for "
                f"--attributes-id; {TableLayout(titles, len(titles)).listing()}"
            )
        return found[0]
    unfit = named(titles[:1], ROW_NUMBER) or pa.types.is_nested(first.type)
    names = named(titles, "name") if unfit or len(first.unique()) < len(first) else []
    return [*(at for pattern in _ID_TITLES for at in named(titles, pattern)), *names, 0][0]


def _numbered(width: int) -> list[str]:
    return [f"column {number + 1}" for number in range(width)]


def _joined(pieces: Sequence[pa.ChunkedArray]) -> pa.Array:
    """Join the pieces of a pandas column, to which Arrow may have given different types."""
    tables = [pa.table([piece], ["values"]) for piece in pieces]
    try:
        return single(pa.concat_tables(tables, promote_options="permissive")["values"])
    except pa.ArrowException:
        return pa.concat_arrays([single(piece.cast(pa.string())) for piece in pieces])


def typed_text(text: pa.Array, decimal_commas: bool = False) -> pa.Array:
    """Convert a column of text to numbers if every value is missing or clearly a number.

    Otherwise the text stays as it is written.
    """
    missing = matches(text, f"{MISSING}|{_NEVER_A_VALUE}") | to_mask(text.is_null())
    if (missing | (matches(text, ANY_NUMBER) & ~matches(text, _CODE))).all() and not missing.all():
        numbers, marks = parse_numbers(text)
        # The comma in 1,500 may mark decimals or thousands. So a column with commas is converted
        # only if they are known to be decimal commas, and no value has a point.
        if not marks.with_comma or (
            (marks.surely_decimal or decimal_commas) and not marks.with_point
        ):
            return from_numpy(numbers, ~missing)
    nothing = pa.nulls(len(text), pa.string())
    return pc.if_else(from_numpy(matches(text, _NEVER_A_VALUE)), nothing, text)
