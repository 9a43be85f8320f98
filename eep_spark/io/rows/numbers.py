"""Reading numbers from a column of any type, with a decimal point or a decimal comma."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, text_bytes, to_mask, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.rows.tally import Tally

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_WITH_COMMA = "[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?"
ANY_NUMBER = f"{NUMBER}|{_WITH_COMMA}"
EXCEL_ERROR = (
    r"#(?:N/A|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR|NOMBRE)!)"
)
MISSING = rf"(?i:|\\N|NA|N/A|NaN|NaT|null|None|<empty>|{EXCEL_ERROR})"
# These cells of a matrix or a wide table stand for no tie.
NO_TIE = rf"[+-]?(?:0+[.,]?0*|[.,]0+)(?:[eE][+-]?[0-9]+)?|[-.]|(?i:false)|{MISSING}"
WRITTEN_LIST = r"""\[(?:['"].*['"]|[0-9, ]*)\]"""
_THOUSANDS = "[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def parse_numbers(values: pa.Array) -> tuple[np.ndarray, Tally]:
    """Read a column as floats, with NaN for each cell that is no finite number.

    The returned `Tally` records whether decimal points or decimal commas occur.
    """
    written = values.type == pa.string()
    if not (pa.types.is_integer(values.type) or pa.types.is_float64(values.type)):
        # Converted by way of text, a float32 or decimal 0.1 becomes the float64 nearest to 0.1.
        values = values.cast(pa.string())
    try:
        # A few values are tried first, because Arrow is slow to fail on a long array.
        values[:16].cast(pa.float64(), safe=False)
        floats = values.cast(pa.float64(), safe=False)
    except pa.ArrowInvalid:
        values = pc.ascii_trim_whitespace(values)
        numeric = from_numpy(matches(values, ANY_NUMBER))
        kept = pc.if_else(numeric, values, pa.nulls(len(values), pa.string()))
        floats = pc.replace_substring(kept, ",", ".").cast(pa.float64())
    numbers = to_numpy(floats, np.float64)
    is_number = np.isfinite(numbers)
    if floats.null_count:
        is_number &= to_mask(floats.is_valid())
    tally = _tally_marks(values, is_number) if written and is_number.any() else Tally()
    return numbers if is_number.all() else np.where(is_number, numbers, np.nan), tally


def is_placeholder(values: pa.Array) -> np.ndarray:
    """Tell which cells hold no number or date at all: nulls, and words such as NA, ? or unknown.

    A cell such as 1,234.5 or 31/13/2020 is no placeholder. It belongs to a real tie, and was only
    written in another format, so skipping its row would lose data.
    """
    empty = to_mask(pc.is_null(values, nan_is_null=True))
    if values.type != pa.string():
        return empty
    return empty | matches(values, f"[^0-9]*|0+[-/.]0+[-/.]0+[ 0:]*|{EXCEL_ERROR}")


def _tally_marks(text: pa.Array, is_number: np.ndarray) -> Tally:
    data, bounds = text_bytes(text)
    examples, decimal = {",": "", ".": ""}, False
    for mark in examples:
        is_mark = data[bounds[0] : bounds[-1]] == ord(mark)
        # The first 256 bytes are checked first. They usually show that the mark is a decimal mark
        # and no thousands separator, which saves checking the whole column.
        for some in (is_mark[:256], is_mark) if is_mark.any() else ():
            rows = np.searchsorted(bounds, bounds[0] + np.flatnonzero(some), side="right") - 1
            marked = text.take(from_numpy(rows[is_number[rows]]))
            examples[mark] = marked[0].as_py() if len(marked) else ""
            if not matches(marked, _THOUSANDS).all():
                decimal = True
                break
    return Tally(with_comma=examples[","], with_point=examples["."], surely_decimal=decimal)


def check_marks(found: Tally, commas_expected: bool, name: str) -> None:
    """Refuse or warn if the decimal marks of an input may be thousands separators.

    `commas_expected` is true for a file with semicolons, which spreadsheets write in countries that
    use a decimal comma.
    """
    advice = "write the numbers without thousands separators"
    if found.with_comma and found.with_point:
        raise EepError(
            f"{name}: the numbers {found.with_comma!r} and {found.with_point!r} have different "
            f"decimal marks; {advice}"
        )
    example = found.with_comma or found.with_point
    if example and not found.surely_decimal:
        if commas_expected:
            log.warning("%s: took %r as a decimal; if it is not, %s", name, example, advice)
        elif found.with_comma:
            raise EepError(
                f"{name}: the comma in {example!r} may mark decimals or thousands; {advice}, "
                "and with a decimal point"
            )
