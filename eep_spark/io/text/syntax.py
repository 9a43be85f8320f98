"""The grammar of a row of text, as regular expressions that work in Python and in Arrow's RE2."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from eep_spark._utils.errors import EepError
from eep_spark.io.rows.numbers import EXCEL_ERROR

COMMENT_MARKS = ("#", "%")
COMMENT = "[#%].*"
# Where ids are hashtags, # starts a comment only if it stands alone, or before a blank or another
# #.
COMMENT_AMONG_HASHTAGS = "%.*|#(?:[ \t#].*)?"
# This pattern matches nothing, so no line is a comment.
NO_COMMENT = r"[^\s\S]"
MAX_LINE_BYTES = 2**20

ONE_FIELD = "has too few fields"
BAD_QUOTES = 'has a misplaced quote (a quote inside a quoted field is written "")'
TOO_WIDE = "has more fields than the header (quote a field that holds the separator)"
TOO_LONG = "is longer than the limit of 1 MB"
BINARY = "holds a NUL byte, so this is not a text file (or it needs --encoding)"

_OPEN_QUOTE = '"[^"]*(?:""[^"]*)*'
_DATE_AND_TIME = "[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4} [0-9]{1,2}:[0-9]{2}[^ \t]*(?: [AP]M)?"


@dataclass(frozen=True)
class Separator:
    """What stands between fields: one character or, with `runs`, any run of it and of blanks.

    `name` is what messages call the separator, and `comment` is the pattern of a comment line.
    """

    character: str
    name: str
    runs: bool = False
    comment: str = COMMENT

    def is_comment(self, line: str) -> bool:
        marked = line.startswith(COMMENT_MARKS) and re.fullmatch(self.comment, line)
        return bool(marked and not re.fullmatch(self.starts_with_error, line))

    @cached_property
    def starts_with_error(self) -> str:
        """Match a row that starts with a spreadsheet's error, such as #N/A, and is no comment."""
        return f"{EXCEL_ERROR}[{self.escaped}].*"

    @cached_property
    def escaped(self) -> str:
        return " \t" if self.character == " " else re.escape(self.character)

    @cached_property
    def _padding(self) -> str:
        return " *" if self.character == "\t" else "[ \t]*"

    @cached_property
    def _field(self) -> str:
        filled = f'[^{self.escaped}" \t][^{self.escaped}]*'
        if self.character == " ":
            return f'(?:{_OPEN_QUOTE}"|{_DATE_AND_TIME}|{filled})'
        filled = f'(?:{_OPEN_QUOTE}"{self._padding}|{filled})'
        return filled if self.runs else f"{self._padding}{filled}?"

    @cached_property
    def _gap(self) -> str:
        return f"[{self.escaped}][{self.escaped} \t]*" if self.runs else self.escaped

    @cached_property
    def _indent(self) -> str:
        return "[ \t]*" if self.runs else ""

    @cached_property
    def blank(self) -> str:
        """Match a row, or the rest of one, that has only separators and empty fields."""
        return f'[{self.escaped} \t]*(?:""[{self.escaped} \t]+)*(?:"")?'

    @property
    def max_fields(self) -> int:
        """The most fields that `row` can match.

        RE2 allows at most 1,000 repetitions, and multiplies those of nested patterns. The limit is
        lower between blanks, where a field may be a date whose pattern repeats a digit up to four
        times.
        """
        return 251 if self.character == " " else 1001

    def row(self, width: int | None = None) -> str:
        """Match a well-formed row whose fields after the first `width` are empty."""
        more = "*" if width is None else f"{{0,{width - 1}}}"
        end = f"(?:[{self.escaped}]{self.blank})?"
        return f"{self._indent}{self._field}(?:{self._gap}{self._field}){more}{end}"

    def field(self, index: int) -> str:
        """Match the start of a well-formed row, capturing one field with its quotes."""
        return f"{self._indent}(?:{self._field}{self._gap}){{{index}}}({self._field})"

    def blank_after_separator(self, last: int) -> str:
        """Match a row in which one of the fields 1 to `last`, from 0, starts with a blank.

        Such a blank suggests an unquoted separator inside a value, as in `Snow, Jon`.
        """
        return f"{self._indent}(?:{self._field}{self._gap}){{1,{last}}} .*"

    @cached_property
    def unfinished(self) -> str:
        """Match a line that ends inside a quoted field."""
        return f"{self._indent}(?:{self._field}{self._gap})*{self._padding}{_OPEN_QUOTE}"

    @cached_property
    def _next_field(self) -> re.Pattern[str]:
        return re.compile(f"({self._field})(?:{self._gap}|$)")

    def split(self, line: str) -> list[str]:
        """Split a line into its fields, up to the first malformed one."""
        # Only a quoted field, or a date with its time, can hold a blank. So a line without quotes
        # and colons is split at every blank, with no regular expression.
        if self.character == " " and '"' not in line and ":" not in line:
            return list(filter(None, line.replace("\t", " ").split(" ")))
        line = line.strip(" \t") if self.runs else line
        if not self.runs and '"' not in line:
            fields = line.split(self.character)
            padded = " " in line or (self.character != "\t" and "\t" in line)
            return [field.strip(" \t") for field in fields] if padded else fields
        fields, start = [], 0
        while found := self._next_field.match(line, start):
            field = found[1].strip(" \t")
            fields.append(field[1:-1].replace('""', '"') if field.startswith('"') else field)
            if found.end() == found.end(1):
                break
            start = found.end()
        return fields


TAB = Separator("\t", "tabs")
TAB_RUNS = Separator("\t", "runs of tabs", runs=True)
SEMICOLON = Separator(";", "semicolons")
COMMA = Separator(",", "commas")
PIPE = Separator("|", "pipes")
COLONS = Separator(":", "double colons", runs=True)
BLANKS = Separator(" ", "spaces or tabs", runs=True)

_SPELLINGS = {r"\t": TAB, "tab": TAB, "space": BLANKS, "whitespace": BLANKS, r"\s+": BLANKS}
_SPELLINGS |= {"comma": COMMA, "semicolon": SEMICOLON, "pipe": PIPE, "::": COLONS}
_SPELLINGS |= {known.character: known for known in (TAB, SEMICOLON, COMMA, PIPE, BLANKS)}


def parse_separator(text: str) -> Separator:
    if text.lower() in _SPELLINGS:
        return _SPELLINGS[text.lower()]
    if len(text) != 1 or not text.isascii() or text.isalnum() or text in '"\r\n\0':
        raise EepError(f"--sep takes one punctuation character, 'tab' or 'space', not {text!r}")
    return Separator(text, repr(text))
