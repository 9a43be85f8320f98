"""Which separator explains the head of a text file best."""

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
# As in `ann bo 1,5`.
_DECIMAL_COMMAS = re.compile(r"[^ ,]+ +[^ ,]+(?: +(?:[0-9]+,)?[0-9]+)+ *")
# As in MovieLens. `std::map std::pair` has two fields.
_DOUBLE_COLONS = re.compile(r"(?:[\w.-]+(?:::[\w.-]+)+)?")


class TextRow(NamedTuple):
    line: str
    fields: list[str]
    after_blank: bool

    @property
    def filled(self) -> int:
        return sum(map(bool, self.fields))


def split_lines(head: str) -> list[str]:
    """Unlike `str.splitlines`, this cuts only where the parser does."""
    return re.split("\r\n|\r|\n", head)


def split_rows(lines: Sequence[str], separator: Separator, most: int = HEAD_ROWS) -> list[TextRow]:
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
            if len(rows) == most:
                break
    return rows


def guess_separator(
    lines: list[str], options: ReadOptions, kind: TableKind
) -> tuple[Separator, list[str]]:
    """The separator, and Excel's `sep=;` line if there is one."""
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
        # Names often hold spaces, so punctuation that most rows have beats blanks.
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
    """How well a separator explains the head. The floats are shares of the rows."""

    header: bool
    integers: bool
    split: float
    regular: float


def _fit(
    lines: list[str], separator: Separator, options: ReadOptions, kind: TableKind
) -> _SeparatorFit:
    def could_be_header(row: TextRow) -> bool:
        # Split at blanks, a note such as "from Ann to Bob" in a CSV row would pass for one.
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
    # An id column that is always empty is an indent or a run of separators.
    gaps = not all(any(fields[index] for fields in split) for index in (0, 1))
    regular = max(Counter(map(len, split)).values()) - 0.5 * gaps
    return _SeparatorFit(
        bool(headers), 2 * integers > len(data), len(split) / len(rows), regular / len(rows)
    )
