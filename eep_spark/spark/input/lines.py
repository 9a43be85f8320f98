"""Read delimited text with Spark's line reader, by the grammar that the local reader follows.

Spark's CSV reader knows no runs of blanks and only one comment mark, and hides bad rows.
"""

from __future__ import annotations

import codecs
from dataclasses import fields

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import EMPTY_ID
from eep_spark.io.rows.columns import Kind
from eep_spark.io.rows.complaints import OddLines
from eep_spark.io.text import syntax
from eep_spark.io.text.decoding import WINDOWS_1252
from eep_spark.io.text.dialect import Dialect
from eep_spark.spark.edges import EdgeFrame
from eep_spark.spark.input.survey import example, survey
from eep_spark.spark.input.values import for_java, is_integer, matches, trim

_LATIN_1 = "".join(map(chr, range(256)))
_UNDECODED = "\ufffd"


class NeedsDriver(Exception):
    """Spark cannot read this input line by line. The message says why."""


def read_text(
    lines: DataFrame, files: int, dialect: Dialect, options: ReadOptions, kind: Kind, name: str
) -> EdgeFrame:
    """Read what `spark.read.text` gave."""
    plain, line = F.col("plain"), F.col("text")
    fitting = matches(line, dialect.separator.row(dialect.layout.width))
    odd_row = ~plain & F.col("is_row")
    long = F.octet_length("value") > syntax.MAX_LINE_BYTES
    extras = {
        "too_long": example(long, F.lit(syntax.TOO_LONG)),
        "binary": example(~plain & line.contains("\0"), F.lit(syntax.BINARY)),
        "need_grammar": F.count_if(odd_row | (~plain & (line != F.col("value")))),
        "unfinished": F.count_if(odd_row & matches(line, dialect.separator.unfinished)),
        "comments": F.count_if(_is_comment(line)),
        "preamble": F.count_if(_is_preamble(line, dialect)),
        "wide": F.count_if(odd_row & F.col("fault").isNull() & ~fitting),
        "recoded": F.count_if(
            ~plain & _is_undecoded(line if options.encoding else F.col("value"), options.encoding)
        ),
    }
    raw = _raw_rows(lines, dialect, options.encoding)
    found = survey(raw, options, kind, name, extras)
    totals = found.totals
    if fatal := totals["too_long"] or totals["binary"]:
        raise EepError(f"{fatal[0]}: the row {fatal[1][:40]!r} {fatal[2]}")
    if options.encoding and totals["recoded"]:
        raise EepError(f"{name} is not {options.encoding}; check --encoding")
    if totals["unfinished"]:
        raise NeedsDriver("a quoted field runs over the end of a line")
    if dialect.header_like_a_row and totals["preamble"] > len(dialect.preamble):
        raise NeedsDriver("its header also occurs further down")
    found.refuse_bad_rows()
    OddLines(*(totals[count.name] for count in fields(OddLines))).report(dialect, files, name)
    return found.edges(raw if totals["need_grammar"] else _plain_rows(lines, dialect))


def single_byte_characters(encoding: str) -> str | None:
    """The character of each byte, if the encoding has one byte for each and extends ASCII."""
    decoder = codecs.getincrementaldecoder(encoding)
    characters = [decoder("replace").decode(bytes([byte])) for byte in range(256)]
    table = "".join(characters)
    return table if len(table) == 256 and table[:128] == _LATIN_1[:128] else None


def _raw_rows(lines: DataFrame, dialect: Dialect, encoding: str | None) -> DataFrame:
    """The rows as `survey` takes them. A plain row costs one regular expression."""
    value, plain, line = F.col("value"), F.col("plain"), F.col("text")
    place = F.col("_metadata.file_path").alias("place")
    is_plain = matches(value, _plain_pattern(dialect, encoding))
    rows = lines.select(value, place, is_plain.alias("plain"))
    rows = rows.withColumn("text", F.when(plain, value).otherwise(_decode(value, encoding)))
    blank = ~plain & matches(line, dialect.separator.blank)
    columns = {"is_row": ~(_is_comment(line) | _is_preamble(line, dialect) | blank)}
    for role, index in dialect.columns.items():
        parsed = _parse_field(line, dialect.separator, index)
        columns[role] = F.when(plain, _cut_field(line, dialect, index)).otherwise(parsed)
    known = plain & F.lit(dialect.integer_ids)
    integers = {f"{role}_integer": known | is_integer(F.col(role)) for role in ("src", "dst")}
    return rows.withColumns(columns).withColumns(
        {**integers, "fault": F.when(~plain, _fault(line, dialect))}
    )


def _plain_rows(lines: DataFrame, dialect: Dialect) -> DataFrame:
    """The same rows, for an input that the survey found to need none of the grammar."""
    line = F.col("value")
    marks = F.lit(f' \t"{dialect.separator.character}')
    is_row = ~(_is_comment(line) | _is_preamble(line, dialect)) & (F.btrim(line, marks) != "")
    cut = (_cut_field(line, dialect, index).alias(role) for role, index in dialect.columns.items())
    return lines.select(*cut, is_row.alias("is_row"))


def _plain_pattern(dialect: Dialect, encoding: str | None) -> str:
    """A full row with single separators, and no quotes, padding or doubtful bytes."""
    separator = dialect.separator
    doubtful = r"\x{80}-\x{10FFFF}" if encoding else f"{_UNDECODED}\ufeff"
    word = rf'[^{separator.escaped} \t"\x00{doubtful}]+'
    text = word if separator is syntax.BLANKS else f"{word}(?: +{word})*"
    row = [text if separator.runs else f"(?:{text})?"] * dialect.layout.width
    for role in ("src", "dst"):
        row[dialect.columns[role]] = "(?:0|[1-9][0-9]{0,17})" if dialect.integer_ids else text
    return rf"\x{ord(dialect.delimiter):02x}".join(row)


def _decode(value: Column, encoding: str | None) -> Column:
    """Spark hands over a line's bytes unchecked, so they can still be read in another encoding."""
    characters = single_byte_characters(encoding) if encoding else WINDOWS_1252
    if characters:
        latin = F.decode(value.cast("binary"), "ISO-8859-1")
        recoded = F.translate(latin, _LATIN_1[128:], characters[128:])
        value = recoded if encoding else F.when(_is_undecoded(value), recoded).otherwise(value)
    return F.replace(value, F.lit("\ufeff"), F.lit(""))


def _is_undecoded(text: Column, encoding: str | None = None) -> Column:
    if encoding and single_byte_characters(encoding):
        return text.contains(_UNDECODED)
    # A regular expression sees U+FFFD for a byte that is not UTF-8; `contains` sees the bytes.
    return text.rlike(_UNDECODED) & ~text.contains(_UNDECODED)


def _is_comment(line: Column) -> Column:
    return F.substring(line, 1, 1).isin(*syntax.COMMENT_MARKS)


def _is_preamble(line: Column, dialect: Dialect) -> Column:
    return line.isin(*dialect.preamble) if dialect.preamble else F.lit(False)


def _cut_field(line: Column, dialect: Dialect, index: int) -> Column:
    up_to = F.substring_index(line, dialect.delimiter, index + 1)
    return F.substring_index(up_to, dialect.delimiter, -1) if index else up_to


def _parse_field(line: Column, separator: syntax.Separator, index: int) -> Column:
    field = trim(F.regexp_extract(line, f"^{for_java(separator.field(index))}", 1))
    inside = F.replace(F.regexp_replace(field, r'^"|"\z', ""), F.lit('""'), F.lit('"'))
    return F.when(field.startswith('"'), inside).otherwise(field)


def _fault(line: Column, dialect: Dialect) -> Column:
    separator, last_id = dialect.separator, max(dialect.columns["src"], dialect.columns["dst"])
    short = ~line.rlike(f"^{for_java(separator.field(last_id))}")
    empty = (F.col("src") == "") | (F.col("dst") == "")
    fault = F.when(~matches(line, separator.row()), syntax.BAD_QUOTES)
    fault = fault.when(empty, F.when(short, syntax.ONE_FIELD).otherwise(EMPTY_ID))
    if dialect.preamble and dialect.layout.names:
        fault = fault.when(~matches(line, separator.row(dialect.layout.width)), syntax.TOO_WIDE)
    return fault
