"""A table of vertices: an id in each row, and any other columns, all of which are kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, single, to_mask
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File
from eep_spark.io.output import formulas
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import text_ids
from eep_spark.io.rows.cells import BadValue
from eep_spark.io.rows.column_evidence import is_value
from eep_spark.io.rows.column_names import ROW_NUMBER, named
from eep_spark.io.rows.columns import VERTICES, Layout
from eep_spark.io.rows.numbers import ANY_NUMBER, EXCEL_ERROR, MISSING, parse_numbers
from eep_spark.io.rows.typed import Source, to_ids
from eep_spark.io.text.dialect import Dialect, leading_comments
from eep_spark.io.text.encodings import read_head
from eep_spark.io.text.parts import read_parts
from eep_spark.io.text.separators import TITLE_ROWS, find_separator, split_lines, split_rows
from eep_spark.io.text.syntax import TAB

_ID_TITLES = "id", "(?:node|vertex|user|person|actor)(?:id)?"
# Among text, NA may be Namibia and None an answer. These marks are never values.
_NEVER_A_VALUE = r"|\\N|#N/A"
# Postcodes, phone numbers and long keys, which a number would change.
_CODE = r"\+.*|0[0-9].*|[0-9]{16,}"


def typed_vertices(source: Source) -> pa.Table:
    pieces = source.pieces(list(range(source.layout.width)))
    tables = [pa.table(piece.columns, _numbered(piece.num_columns)) for piece in pieces]
    if not tables:
        raise EepError(f"{source.name} has no rows")
    columns = zip(*(table.columns for table in tables), strict=True)
    return vertex_table(list(map(_joined, columns)), source.layout.names, source.name)


def text_vertices(parts: Sequence[File], name: str) -> pa.Table:
    lines = split_lines(read_head(parts[0], None))
    separator, preamble = find_separator(lines, ReadOptions(), VERTICES)
    if separator.character == " " and any("\t" in line for line in lines[:TITLE_ROWS]):
        separator = replace(TAB, comment=separator.comment)  # values often hold spaces
    rows = split_rows(lines[len(preamble) :], separator)
    at = next((at for at, row in enumerate(rows[:TITLE_ROWS]) if row.filled > 1), None)
    if at is None:
        raise EepError(f"{name} needs a column of ids and at least one more")
    first = rows[at].fields
    headed = not is_value(first[0])
    preamble += [row.line for row in rows[: at + headed]]
    # R leaves the column of row names out of the header.
    below = [row.fields for row in rows[at + 1 :]]
    if headed and set(map(len, below)) == {len(first) + 1} and any(row[-1] for row in below):
        first = ["", *first]
    titles = first if headed else _numbered(len(first))
    for part in parts[1:]:
        theirs = split_rows(split_lines(read_head(part, None)), separator)
        for line, row in zip(preamble, theirs, strict=False):
            if row.line != line:
                raise EepError(f"{part} lacks the header {line[:80]!r} of the first part")
    # The parser looks for two columns under these names, whatever they hold.
    roles = {role: at for at, role in enumerate(["src", "dst", *_numbered(len(titles))[2:]])}
    comments = len(leading_comments(lines, separator))
    plan = name, ReadOptions(), VERTICES, Layout(titles, len(titles)), roles, ()
    dialect = Dialect(*plan, separator, tuple(preamble), header_like_a_row=True, comments=comments)
    read = read_parts(parts, dialect)
    dialect.report(read.tally, len(parts))
    table = pa.Table.from_batches(read.batches, pa.schema((role, pa.string()) for role in roles))
    columns = [formulas.restore(single(column)) for column in table.columns]
    ids = _id_column(titles, columns[0])
    if (failed := matches(columns[ids], EXCEL_ERROR)).any():
        log.warning("%s: left out %d rows whose id is #N/A or the like", name, failed.sum())
        columns = [column.filter(from_numpy(~failed)) for column in columns]
    commas = separator.character == ";"
    typed = [text_ids(c) if at == ids else typed_text(c, commas) for at, c in enumerate(columns)]
    return vertex_table(typed, titles, name)


def vertex_table(columns: list[pa.Array], titles: Sequence[str], name: str) -> pa.Table:
    """With the ids first, and called ``id``."""
    if len(columns) < 2:
        raise EepError(f"{name} needs a column of ids and at least one more")
    titles = titles or _numbered(len(columns))
    at = _id_column(titles, columns[0])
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
    skipped = {at, *named(titles[:1], ROW_NUMBER)}
    others = [index for index in range(len(titles)) if index not in skipped]
    kept = ["id", *(titles[index] or f"column {index + 1}" for index in others)]
    if repeated := [title for title, times in Counter(kept).items() if times > 1]:
        raise EepError(f"{name}: several columns are called {repeated[0]!r}")
    return pa.Table.from_arrays([ids, *(columns[index] for index in others)], kept)


def has_id_title(titles: Sequence[str]) -> bool:
    return any(named(titles, pattern) for pattern in _ID_TITLES)


def _id_column(titles: Sequence[str], first: pa.Array) -> int:
    """By its title; else the first, unless that cannot hold the ids and the names can."""
    unfit = named(titles[:1], ROW_NUMBER) or pa.types.is_nested(first.type)
    names = named(titles, "name") if unfit or len(first.unique()) < len(first) else []
    return [*(at for pattern in _ID_TITLES for at in named(titles, pattern)), *names, 0][0]


def _numbered(width: int) -> list[str]:
    return [f"column {number + 1}" for number in range(width)]


def _joined(pieces: Sequence[pa.ChunkedArray]) -> pa.Array:
    """Pieces of a pandas column may have come out with different types."""
    tables = [pa.table([piece], ["values"]) for piece in pieces]
    try:
        return single(pa.concat_tables(tables, promote_options="permissive")["values"])
    except pa.ArrowException:
        return pa.concat_arrays([single(piece.cast(pa.string())) for piece in pieces])


def typed_text(text: pa.Array, decimal_commas: bool = False) -> pa.Array:
    """Numbers if all that is not missing is plainly a number; else the text as it is written."""
    missing = matches(text, f"{MISSING}|{_NEVER_A_VALUE}") | to_mask(text.is_null())
    if (missing | (matches(text, ANY_NUMBER) & ~matches(text, _CODE))).all() and not missing.all():
        numbers, marks = parse_numbers(text)
        # The comma in 1,500 may mark decimals or thousands.
        if not marks.with_comma or (
            (marks.surely_decimal or decimal_commas) and not marks.with_point
        ):
            return from_numpy(numbers, ~missing)
    nothing = pa.nulls(len(text), pa.string())
    return pc.if_else(from_numpy(matches(text, _NEVER_A_VALUE)), nothing, text)
