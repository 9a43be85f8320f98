"""Which separator explains the head of a text file best."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import Kind, is_header
from eep_spark.io.text import syntax
from eep_spark.io.text.syntax import COMMENT_MARKS, Separator

SAMPLE_ROWS = 200
TITLE_ROWS = 20

_INTEGER_OR_EMPTY = re.compile("-?[0-9]*")


class Row(NamedTuple):
    line: str
    fields: list[str]
    after_blank: bool

    @property
    def filled(self) -> int:
        return sum(map(bool, self.fields))


def split_rows(lines: Sequence[str], separator: Separator) -> list[Row]:
    rows: list[Row] = []
    blank, after_blank = re.compile(separator.blank), False
    remaining = iter(lines)
    for line in remaining:
        if blank.fullmatch(line):
            after_blank = True
        elif not line.startswith(COMMENT_MARKS):
            while '"' in line and re.fullmatch(separator.unfinished, line):
                if (more := next(remaining, None)) is None:
                    break
                line += f"\n{more}"
            rows.append(Row(line, separator.split(line), after_blank))
            after_blank = False
            if len(rows) == SAMPLE_ROWS:
                break
    return rows


def find_separator(
    lines: list[str], options: ReadOptions, kind: Kind
) -> tuple[Separator, list[str]]:
    """The separator, and Excel's `sep=;` line if there is one."""
    declared = lines[:1] if re.fullmatch("sep=.", lines[0]) else []
    if options.sep is not None or declared:
        return syntax.parse_separator(
            lines[0][-1] if options.sep is None else options.sep
        ), declared
    sample = "".join([line for line in lines if not line.startswith(COMMENT_MARKS)][:SAMPLE_ROWS])
    marks = (syntax.TAB, syntax.TAB_RUNS, syntax.SEMICOLON, syntax.COMMA, syntax.PIPE)
    candidates = [*(mark for mark in marks if mark.character in sample), syntax.BLANKS]
    if len(candidates) == 1:
        return syntax.BLANKS, []
    fits = {mark: _fit(lines, mark, options, kind) for mark in candidates}
    blanks = fits[syntax.BLANKS]
    tabbed = fits[syntax.TAB].split if syntax.TAB in fits else 0

    def rank(mark: Separator) -> tuple[float, ...]:
        fit = fits[mark]
        plausible = fit.split > 0.5 or 0 < fit.split >= blanks.split
        # Names often hold spaces, so punctuation that most rows have beats blanks.
        punctuation = mark in (syntax.SEMICOLON, syntax.COMMA) and fit.split > tabbed
        return plausible, fit.header, fit.integers, punctuation, fit.regular

    return max(candidates, key=rank), []


class _Fit(NamedTuple):
    """How well a separator explains the head. The floats are shares of the rows."""

    header: bool
    integers: bool
    split: float
    regular: float


def _fit(lines: list[str], separator: Separator, options: ReadOptions, kind: Kind) -> _Fit:
    def could_be_header(row: Row) -> bool:
        # Split at blanks, a note such as "from Ann to Bob" in a CSV row would pass for one.
        in_a_field = separator is syntax.BLANKS and re.search(
            r"[,;|]|\t.*\S \S|\S \S.*\t", row.line
        )
        return not in_a_field and is_header(row.fields, options, kind)

    rows = split_rows(lines, separator)
    headers = [at for at, row in enumerate(rows[:TITLE_ROWS]) if could_be_header(row)]
    rows = rows[min(headers, default=0) :]
    split = [row.fields for row in rows if len(row.fields) > 1]
    if not split:
        return _Fit(False, False, 0, 0)
    data = split[bool(headers) :]
    integers = sum(all(map(_INTEGER_OR_EMPTY.fullmatch, fields[:2])) for fields in data)
    # An id column that is always empty is an indent or a run of separators.
    gaps = not all(any(fields[index] for fields in split) for index in (0, 1))
    regular = max(Counter(map(len, split)).values()) - 0.5 * gaps
    return _Fit(
        bool(headers), 2 * integers > len(data), len(split) / len(rows), regular / len(rows)
    )
