"""Work out from the head of a text file how it is written. Both engines read by the result."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import times
from eep_spark.io.rows.columns import (
    POSITIONS,
    Kind,
    Layout,
    choose_columns,
    describe_columns,
    is_header,
)
from eep_spark.io.rows.plan import Plan
from eep_spark.io.rows.tally import NotLineByLine, Tally
from eep_spark.io.text.separators import SAMPLE_ROWS, TITLE_ROWS, Row, find_separator, split_rows
from eep_spark.io.text.syntax import COMMENT_MARKS, Separator
from eep_spark.log import log

_DATE = re.compile(rf"{times.ISO.regex}|[0-9]{{1,2}}[/.][0-9]{{1,2}}[/.][0-9]{{4}}.*")
_UNIX_TIME = re.compile(r"[0-9]{9,19}(\.[0-9]*)?")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


@dataclass(frozen=True)
class Dialect(Plan):
    separator: Separator
    preamble: tuple[str, ...]  # the title lines and the header, as they stand in the file
    header_like_a_row: bool  # so the same line further down is data
    comments: int  # comment lines above the data

    @property
    def escapes_formulas(self) -> bool:
        return self.kind is POSITIONS

    def report(self, tally: Tally, files: int) -> None:
        name = self.name
        if self.header_like_a_row and tally.preamble > len(self.preamble):
            raise NotLineByLine("its header looks like a row, and occurs more than once")
        if tally.recoded:
            log.warning("%s is not all UTF-8: took the rest as Windows-1252 (see --encoding)", name)
        if (late := tally.comments - files * self.comments) > 0:
            log.warning(
                "%s: %d lines among the rows start with # or %% and were taken as comments; "
                "quote an id that starts so",
                *(name, late),
            )
        if (repeats := tally.preamble - files * len(self.preamble)) > 0:
            log.warning("%s: left out %d repeats of the header", name, repeats)
        if tally.wide:
            log.warning(
                "%s: %d rows have more than the usual %d fields, and the rest of each was ignored; "
                "quote an id that holds the separator",
                *(name, tally.wide, self.layout.width),
            )


def detect_dialect(head: str, options: ReadOptions, kind: Kind, name: str) -> Dialect | None:
    """The dialect of a file that starts with these whole lines, or None if they hold no row."""
    lines = re.split("\r\n|\r|\n", head)
    separator, preamble = find_separator(lines, options, kind)
    rows = split_rows(lines[len(preamble) :], separator)
    if not rows:
        return None
    comments = _leading_comments(lines)
    at, evident = _find_header(rows, options, kind, name)
    data = [row.fields for row in rows[0 if at is None else at + 1 :]]
    if at is None:
        width = _usual_width(data, options)
        names = _names_in_comment(comments, separator, width, options, kind)
    else:
        names = rows[at].fields
        # R leaves the column of row names out of the header.
        if data and all(len(f) == len(names) + 1 and f[0] == str(i) for i, f in enumerate(data, 1)):
            names = ["", *names] if all(fields[-1] for fields in data) else names
        width = len(names)
        preamble += [row.line for row in rows[: at + 1]]
    konect = at is None and any(map(_KONECT.match, comments))
    two_mode = konect and any(re.match(r"%\s*bip\b", comment) for comment in comments)
    layout = Layout(names, width, _dated_columns(data, width), konect, two_mode)
    columns = choose_columns(layout, lambda: data, options, kind, name)
    ids = [f[i] for f in data for i in (columns["src"], columns["dst"]) if i < len(f)]
    if floats := [text for text in ids if text.endswith(".0") and text[:-2] in ids]:
        log.warning("%s: ids are labels, so %s and %s differ", name, floats[0], floats[0][:-2])
    if not names and options.header is None and not any(map(_is_value, data[0])):
        log.warning(
            "%s: no header was recognised, so the first row, %s, was read as data; "
            "if it is a header, say so with --header",
            *(name, data[0]),
        )
    header = "no header" if at is None else "a header" + f" under {at} title lines" * bool(at)
    used = describe_columns(columns, layout, kind)
    log.info("%s: separated by %s, %s, %s", name, separator.name, header, used)
    like_a_row = at is not None and not evident
    return Dialect(
        name, options, kind, layout, columns, separator, tuple(preamble), like_a_row, len(comments)
    )


def check_part(head: str, dialect: Dialect, options: ReadOptions, kind: Kind, name: str) -> None:
    """Refuse a later part of the input whose header is not that of the first."""
    lines = re.split("\r\n|\r|\n", head, maxsplit=SAMPLE_ROWS)[:SAMPLE_ROWS]
    rows = split_rows(lines, dialect.separator)
    if (
        options.header is False
        or not rows
        or (dialect.preamble and rows[0].line in dialect.preamble)
    ):
        return
    if any(_is_named_header(rows, at, options, kind) for at in range(len(rows[:TITLE_ROWS]))) or (
        _stands_out(rows[0], rows[1:])
    ):
        raise EepError(f"{name} starts with {rows[0].line!r}, unlike the first part of the input")


def _leading_comments(lines: list[str]) -> list[str]:
    top = takewhile(lambda line: line.startswith(COMMENT_MARKS) or not line.strip(), lines)
    return [line for line in top if line.strip()]


def _is_value(field: str) -> bool:
    return bool(re.fullmatch(times.NUMBER, field) or _DATE.fullmatch(field))


def _is_named_header(rows: list[Row], at: int, options: ReadOptions, kind: Kind) -> bool:
    fields = rows[at].fields
    if not is_header(fields, options, kind) or (len(fields) == 2 and any(map(_is_value, fields))):
        return False
    # A title such as "Links from Ann to Bob" has more fields than the rows.
    if all(row.filled + 1 < rows[at].filled for row in rows[at + 1 :]) and any(
        is_header(row.fields, options, kind) for row in rows[at + 1 : at + 3]
    ):
        return False
    # `node1 node2` above `node2 node3` is an edge.
    stems = {field.rstrip("12") for field in fields if field.endswith(("1", "2"))}
    below = (field for row in rows[at + 1 :] if row.fields != fields for field in row.fields)
    numbered = any(f[-1:].isdigit() and f.rstrip("0123456789") in stems for f in below)
    return not numbered or _stands_out(rows[at], rows[at + 1 :])


def _stands_out(row: Row, below: list[Row]) -> bool:
    """Whether a row has only words, one of them above a column of numbers or dates."""
    if any(map(_is_value, row.fields)) or row.filled < 2:
        return False
    for index, name in enumerate(row.fields):
        column = [r.fields[index] for r in below if index < len(r.fields) and r.line != row.line]
        known = [field for field in column if index < 2 or not re.fullmatch(times.MISSING, field)]
        if known and all(map(_is_value, known)) and not re.fullmatch(times.MISSING, name):
            return True
    return False


def _find_header(
    rows: list[Row], options: ReadOptions, kind: Kind, name: str
) -> tuple[int | None, bool]:
    """Which row is the header, and whether its own text shows that."""
    if options.header is False:
        return None, False
    candidates = range(len(rows[:TITLE_ROWS]))
    for at in candidates:
        if _is_named_header(rows, at, options, kind):
            if options.header or _are_titles(rows, at) or _stands_out(rows[at], rows[at + 1 :]):
                return at, True
            raise EepError(
                f"{name}: {rows[at].line!r} looks like a header, but the rows above it look like "
                "data; say which with --header or --no-header"
            )
        if len(rows[at].fields) > 1 and all(map(_is_value, rows[at].fields[:2])):
            candidates = range(at)
            break
    for at in reversed(candidates):
        if _are_titles(rows, at) and _stands_out(rows[at], rows[at + 1 :]):
            if not options.header:
                advice = "if it is data, say so with --no-header"
                log.warning("%s: took %r as a header; %s", name, rows[at].line, advice)
            return at, True
    if options.header:
        return next((at for at in candidates if rows[at].filled > 1), 0), False
    return None, False


def _are_titles(rows: list[Row], at: int) -> bool:
    """Whether the rows above a header are set apart from it, or of another shape."""
    return rows[at].after_blank or all(row.filled != rows[at].filled for row in rows[:at])


def _usual_width(data: list[list[str]], options: ReadOptions) -> int:
    counts = Counter(len(fields) for fields in data)
    usual = max(2, max(counts, key=lambda width: (counts[width], width)))
    # A time or a weight may be given for a few rows only.
    return max(usual, *counts) if options.needs_time or options.weight is not None else usual


def _names_in_comment(
    comments: list[str], separator: Separator, width: int, options: ReadOptions, kind: Kind
) -> list[str]:
    """SNAP and numpy put the header in the last comment."""
    if not comments or options.header is False:
        return []
    names = separator.split(comments[-1].lstrip("#% \t"))
    return names if len(names) == width and is_header(names, options, kind) else []


def _dated_columns(data: list[list[str]], width: int) -> list[int]:
    dated = []
    for index in range(width):
        column = (fields[index] for fields in data if index < len(fields))
        known = [
            field for field in column if field != "0" and not re.fullmatch(times.MISSING, field)
        ]
        if known and all(_UNIX_TIME.fullmatch(field) or _DATE.fullmatch(field) for field in known):
            dated.append(index)
    return dated
