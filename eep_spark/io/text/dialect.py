"""Detecting a text file's separator, header and columns from its first lines, for both engines."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.column_detection import choose_columns
from eep_spark.io.rows.column_evidence import SAMPLE_ROWS, ColumnSample, Sample, is_value
from eep_spark.io.rows.columns import EDGES, TableKind, TableLayout, describe_columns, given_columns
from eep_spark.io.rows.id_column_check import PendingWarning, lists_neighbours
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.tally import NotLineByLine, Tally
from eep_spark.io.rows.unused_columns import NEIGHBOURS
from eep_spark.io.text import dict_columns, header_detection, syntax
from eep_spark.io.text.separator_detection import (
    HEAD_ROWS,
    TITLE_ROWS,
    guess_separator,
    split_lines,
    split_rows,
)
from eep_spark.io.text.syntax import Separator

_TEXT = pa.string()
_TWO_ROWS = PendingWarning(
    "took each of the two long rows as one edge; if they are the sources and the targets, give "
    "--input-format edge-index, and else --input-format edges"
)
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


@dataclass(frozen=True)
class Dialect(ReadPlan):
    """The `ReadPlan` for delimited text, which also has the separator and the header."""

    separator: Separator
    # These are the title lines and the header, as they stand in the file.
    preamble: tuple[str, ...]
    header_like_a_row: bool  # If this is true, a line further down that equals the header is data.
    comments: int  # This counts the comment lines above the data.
    strict: bool = True  # If this is true, a row with too many fields is bad.
    # This is the type of the ids in the first rows. The parser tries it first on each block.
    id_type: pa.DataType = _TEXT
    has_attributes: bool = False  # Each row ends in a Python dict, whose keys count as columns.
    # If free text, such as a remark, follows the columns in use, this is the index of the first
    # column after those in use. An unquoted separator in that column or a later one does not make a
    # row bad.
    notes_from: int | None = None

    def report(self, tally: Tally, files: int) -> None:
        name = self.name
        if self.header_like_a_row and tally.preamble > len(self.preamble):
            raise NotLineByLine("its header looks like a row, and occurs more than once")
        if tally.recoded:
            advice = (
                "if that is wrong, give --encoding"
                if self.kind is EDGES
                else "if it is not, save it as UTF-8"
            )
            log.warning("%s is not all UTF-8: took the rest as Windows-1252 (%s)", name, advice)
        if (late := tally.comments - files * self.comments) > 0:
            log.warning(
                "%s: %d lines among the rows start with # or %% and were taken as comments; "
                "if ids start so, %s",
                *(name, late, "give --no-comments" if self.kind is EDGES else "quote them"),
            )
        if (repeats := tally.preamble - files * len(self.preamble)) > 0:
            log.warning("%s: left out %d repeats of the header", name, repeats)
        if tally.wide and self.notes_from is not None:
            log.warning(
                "%s: %d rows have more fields than the header, and were read, as the extra fields "
                "seem to come after the columns in use; if an id holds the separator, quote it",
                *(name, tally.wide),
            )
        elif tally.wide:
            log.warning(
                "%s: %d rows have more than the usual %d fields, and the rest of each was ignored; "
                "quote an id that holds the separator",
                *(name, tally.wide, self.layout.width),
            )


def detect_dialect(head: str, options: ReadOptions, kind: TableKind, name: str) -> Dialect | None:
    """Detect the dialect of a file from its first lines. Return None if they hold no row."""
    lines, keys = dict_columns.split_head(split_lines(head))
    separator, preamble = guess_separator(lines, options, kind)
    rows = split_rows(lines[len(preamble) :], separator, SAMPLE_ROWS)
    comments = leading_comments(lines, separator)
    if not rows:
        if comments and re.match(r"[#%]\w", comments[-1]):
            log.warning("%s has only comments; if ids start with # or %%, give --no-comments", name)
        return None
    data: Sample = [row.fields for row in rows]
    konect = any(map(_KONECT.match, comments))
    unmarked = kind is EDGES and options.header is not False and not konect and keys is None
    at, evident = None, False
    if counted := unmarked and header_detection.is_count_line(
        rows[0].fields, data[1:], bool(options.header)
    ):
        if not options.header:
            log.warning(
                "%s: took %r as counts; if it is data, give --no-header", name, rows[0].line
            )
        data, preamble = data[1:], [*preamble, rows[0].line]
    elif keys is None:
        at, evident = header_detection.find_header(rows[:HEAD_ROWS], options, kind, name)
    if at is not None:
        data, preamble = data[at + 1 :], preamble + [row.line for row in rows[: at + 1]]
        names = header_detection.fit_names(rows[at].fields, rows[at + 1 :])
        # pandas' names 0, 1, 2 are replaced, so that `--src 2` means the second column.
        if header_detection.is_numbering(names) and not options.header:
            names = ["", *(f"column {number}" for number in range(2, len(names) + 1))]
        if not names:
            raise EepError(f"{name}: the header {rows[at].line[:80]!r} {syntax.BAD_QUOTES}")
    elif keys is not None:
        names = ["source", "target", *keys]
    else:
        width = _usual_width(data, options)
        names = header_detection.names_in_comment(comments, separator, width, options, kind)
    if options.may_be_empty and not data:
        return None
    konect &= at is None
    two_mode = konect and any(re.match(r"%\s*bip\b", comment) for comment in comments)
    layout = TableLayout(
        names, len(names) or width, (), konect, two_mode, separator=separator.character
    )
    plan = choose_columns(layout, lambda: data, options, kind, name)
    columns, warnings = plan.columns, plan.warnings
    last_used = max(index for purpose, index in columns.items() if purpose != "watched")
    if at is not None and names[0] == rows[at].fields[0]:
        layout = _without_surplus(layout, len(rows[at].fields), last_used)
    has_notes = at is not None and kind is EDGES and _has_notes(data, layout, last_used)

    ids = {f[i] for f in data for i in (columns["src"], columns["dst"]) if i < len(f)}
    if not names and options.header is None and not counted:
        warnings += _header_warning(data, unmarked and columns["dst"] == 1)
    guessed = unmarked and not (names or options.input_format or given_columns(options))
    if guessed and lists_neighbours(data):
        warnings += (NEIGHBOURS,)
    if guessed and len(data) == 2 and len(data[0]) == len(data[1]) > 4:
        warnings += (_TWO_ROWS,)
    if not names and comments and options.comments is None:
        warnings += tuple(header_detection.comment_warning(comments[-1], list(data[0]), separator))
    header = "no header" if at is None else "a header" + f" under {at} title lines" * bool(at)
    used = describe_columns(columns, layout, kind)
    log.info("%s: separated by %s, %s, %s", name, separator.name, header, used)
    return Dialect(
        *(name, plan.options, kind, layout, columns, warnings),
        ids_confirmed=plan.ids_confirmed,
        notes_from=last_used + 1 if has_notes else None,
        separator=separator,
        preamble=tuple(preamble),
        header_like_a_row=at is not None and not evident,
        comments=len(comments),
        strict=at is not None or keys is not None,
        id_type=_id_type(ids),
        has_attributes=keys is not None,
    )


def check_part(
    head: str, dialect: Dialect, options: ReadOptions, kind: TableKind, name: str
) -> None:
    """Refuse a later file of the input if its header differs from that of the first file."""
    lines = re.split("\r\n|\r|\n", head, maxsplit=HEAD_ROWS)[:HEAD_ROWS]
    rows = split_rows(lines, dialect.separator)
    if options.header is False or dialect.has_attributes or not rows:
        return
    if rows[0].line in dialect.preamble:
        return
    titles = range(len(rows[:TITLE_ROWS]))
    if (
        any(header_detection.is_named_header(rows, at, options, kind) for at in titles)
        or header_detection.stands_out(rows[0], rows[1:])
        or header_detection.is_count_line(rows[0].fields, [row.fields for row in rows[1:]])
    ):
        raise EepError(f"{name} starts with {rows[0].line!r}, unlike the first part of the input")


def leading_comments(lines: list[str], separator: Separator) -> list[str]:
    top = takewhile(lambda line: separator.is_comment(line) or not line.strip(), lines)
    return [line for line in top if line.strip()]


def _usual_width(data: Sample, options: ReadOptions) -> int:
    counts = Counter(len(fields) for fields in data)
    usual = max(2, max(counts, key=lambda width: (counts[width], width)))
    # If the options ask for a column besides the ids, such as a time or a weight, the width is that
    # of the widest row, because only a few rows may have that column.
    more = options.needs_time or given_columns(options).keys() - {"src", "dst", "time", "end"}
    return max(usual, *counts) if more else usual


def _without_surplus(layout: TableLayout, named: int, last_used: int) -> TableLayout:
    """Limit the layout to the header's `named` columns, if the last of them is read.

    A row with more fields is then bad. Its extra field could be the 5 of a weight written `0,5`,
    and ignoring it would change the weight.
    """
    if last_used < named - 1:
        return layout
    return layout._replace(names=layout.names[:named], width=named)


def _has_notes(data: Sample, layout: TableLayout, last_used: int) -> bool:
    """Tell whether free text after the columns in use explains why some rows are too wide.

    If the extra separator stood in a column that is used, it would shift a number into a column of
    words, or a word into a column of numbers. So up to the first unused column, a row that is too
    wide must have words where the other rows have words, and numbers or dates where they have
    those.
    """
    regular = [fields for fields in data if not any(fields[layout.width :])]
    later = (ColumnSample(regular, index) for index in range(last_used + 1, layout.width))
    if not any(each.distinct and not (each.is_numeric or each.is_dates) for each in later):
        return False
    wide = [fields for fields in data if any(fields[layout.width :])]
    for index in range(last_used + 2):
        kinds = set(map(is_value, ColumnSample(regular, index).distinct))
        if not set(map(is_value, ColumnSample(wide, index).distinct)) <= kinds:
            return False
        # If blanks separate the fields and a used column holds words, the extra field may come from
        # an id such as "Jon Snow". So it is not taken for free text.
        if layout.separator == " " and index <= last_used and False in kinds:
            return False
    return True


def _id_type(ids: set[str]) -> pa.DataType:
    if not all(re.fullmatch("-?[0-9]{1,18}", text) for text in ids):
        return _TEXT
    return pa.int32() if all(len(text) < 10 for text in ids) else pa.int64()


def _header_warning(data: Sample, may_have_counts: bool) -> tuple[PendingWarning, ...]:
    if any(map(is_value, data[0])):
        return tuple(
            header_detection.counts_warning(list(data[0]), data[1:]) if may_have_counts else ()
        )
    message = (
        f"no header was recognised, so the first row, {data[0]}, was read as data; "
        "if it is a header, say so with --header"
    )
    return (PendingWarning(message),)
