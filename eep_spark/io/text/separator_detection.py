"""Guessing the separator of delimited text, by how well each candidate splits the first lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import TableKind, is_header
from eep_spark.io.text import syntax
from eep_spark.io.text.syntax import Separator

HEAD_ROWS = 200
TITLE_ROWS = 20

_INTEGER_OR_EMPTY = re.compile("-?[0-9]*")
_TWO_HASHTAGS = re.compile(r"#\w+[ \t,;|]+#\w")
# This matches a row such as `ann bo 1,5`, whose comma is a decimal mark.
_DECIMAL_COMMAS = re.compile(r"[^ ,]+ +[^ ,]+(?: +(?:[0-9]+,)?[0-9]+)+ *")
# This matches a row of MovieLens, such as `1::19::4`, but not the two ids `std::map std::pair`.
_DOUBLE_COLONS = re.compile(r"(?:[\w.-]+(?:::[\w.-]+)+)?")


class TextRow(NamedTuple):
    """One of a file's first rows: its text, its fields, and whether it follows a blank line."""

    line: str
    fields: list[str]
    after_blank: bool

    @property
    def filled(self) -> int:
        return sum(map(bool, self.fields))


def split_lines(head: str) -> list[str]:
    """Cut text at CR and LF, as the parser does. `str.splitlines` cuts at more characters."""
    return re.split("\r\n|\r|\n", head)


def split_rows(
    lines: Sequence[str], separator: Separator, max_rows: int = HEAD_ROWS
) -> list[TextRow]:
    """Split up to `max_rows` rows into fields, passing over comments and blank lines."""
    rows: list[TextRow] = []
    blank, after_blank = re.compile(separator.blank), False
    remaining = iter(lines)
    for line in remaining:
        if blank.fullmatch(line):
            after_blank = True
        elif not separator.is_comment(line):
            last, pieces = line, [line]
            while '"' in last and re.fullmatch(separator.unfinished, last):
                if (more := next(remaining, None)) is None:
                    break
                last = f'"{more}'
                pieces.append(more)
            line = "\n".join(pieces)
            rows.append(TextRow(line, separator.split(line), after_blank))
            after_blank = False
            if len(rows) == max_rows:
                break
    return rows


def guess_separator(
    lines: list[str], options: ReadOptions, kind: TableKind
) -> tuple[Separator, list[str]]:
    """Guess the separator, unless the user or Excel's first line `sep=;` gives it.

    Return the separator, and a list that holds the line `sep=;` if the file starts with one.
    """
    declared = lines[:1] if re.fullmatch("sep=.", lines[0]) else []
    comment = _find_comment(lines, options)
    if options.sep is not None or declared:
        given = syntax.parse_separator(lines[0][-1] if options.sep is None else options.sep)
        return replace(given, comment=comment), declared
    blanks = replace(syntax.BLANKS, comment=comment)
    sample = [line for line in lines if not blanks.is_comment(line)][:HEAD_ROWS]
    if any(sample) and all(map(_DOUBLE_COLONS.fullmatch, sample)):
        return replace(syntax.COLONS, comment=comment), []
    marks = [
        syntax.TAB,
        syntax.TAB_RUNS,
        syntax.SEMICOLON,
        syntax.COMMA,
        syntax.PIPE,
    ]
    if all(_DECIMAL_COMMAS.fullmatch(line) for line in sample if "," in line):
        marks.remove(syntax.COMMA)
    text = "".join(sample)
    candidates = [*(replace(m, comment=comment) for m in marks if m.character in text), blanks]
    if len(candidates) == 1:
        return blanks, []
    fits = {mark: _fit(lines, mark, options, kind) for mark in candidates}
    tabbed = fits[candidates[0]].split if "\t" in text else 0

    def rank(mark: Separator) -> tuple[float, ...]:
        fit = fits[mark]
        plausible = fit.split > 0.5 or 0 < fit.split >= fits[blanks].split
        # Names often hold spaces, so a comma or semicolon that splits most rows wins over blanks.
        punctuation = mark.character in ";," and fit.split > tabbed
        return plausible, fit.header, fit.integers, punctuation, fit.regular

    return max(candidates, key=rank), []


def _find_comment(lines: list[str], options: ReadOptions) -> str:
    if options.comments is not None:
        return syntax.COMMENT if options.comments else syntax.NO_COMMENT
    filled = [line for line in lines[:HEAD_ROWS] if line]
    tagged = sum(bool(_TWO_HASHTAGS.match(line)) for line in filled)
    return syntax.COMMENT_AMONG_HASHTAGS if tagged >= max(2, len(filled) / 5) else syntax.COMMENT


class _SeparatorFit(NamedTuple):
    """How well one separator splits the first lines."""

    header: bool  # With this separator, some row has well-known column names.
    integers: bool  # With this separator, most rows start with two integers.
    split: float  # This is the fraction of the rows that have more than one field.
    regular: float  # This is the fraction of the rows that have the commonest number of fields.


def _fit(
    lines: list[str], separator: Separator, options: ReadOptions, kind: TableKind
) -> _SeparatorFit:
    def could_be_header(row: TextRow) -> bool:
        # When blanks are tried as the separator, a row with other separators is not accepted as a
        # header. Otherwise a remark such as "from Ann to Bob" in a CSV row would pass for one.
        in_a_field = separator.character == " " and re.search(
            r"[,;|]|\t.*\S \S|\S \S.*\t", row.line
        )
        return not in_a_field and is_header(row.fields, options, kind)

    rows = split_rows(lines, separator)
    headers = [at for at, row in enumerate(rows[:TITLE_ROWS]) if could_be_header(row)]
    rows = rows[min(headers, default=0) :]
    split = [row.fields for row in rows if len(row.fields) > 1]
    if not split:
        return _SeparatorFit(False, False, 0, 0)
    data = split[bool(headers) :]
    integers = sum(all(map(_INTEGER_OR_EMPTY.fullmatch, fields[:2])) for fields in data)
    # If one of the first two columns is always empty, the rows are indented or use runs of this
    # separator, so it fits less well.
    gaps = not all(any(fields[index] for fields in split) for index in (0, 1))
    regular = max(Counter(map(len, split)).values()) - 0.5 * gaps
    return _SeparatorFit(
        bool(headers), 2 * integers > len(data), len(split) / len(rows), regular / len(rows)
    )
