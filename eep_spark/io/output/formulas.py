"""Text that a spreadsheet would run as a formula gets a leading apostrophe in CSV.

Text that only has apostrophes before a formula gets one more, so that reading undoes it exactly.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches
from eep_spark._utils.log import log
from eep_spark.io.rows.numbers import NUMBER

RISKY = "'*[ \t\r\n]*[=+@-].*"
HARMLESS = rf"'*(?:@[\p{{L}}\p{{N}}_.]*|{NUMBER}|[+-])"


_held: ContextVar[list[object] | None] = ContextVar("files with formulas", default=None)


def _formulas(text: pa.Array, start: str = "") -> np.ndarray:
    risky = matches(text, start + RISKY)
    # The second pattern knows all of Unicode's letters, and so is slow to compile.
    return risky & ~matches(text, HARMLESS) if risky.any() else risky


def protect(text: pa.Array) -> tuple[pa.Array, int]:
    """Put an apostrophe before each formula. Returns the text and the number of formulas."""
    formulas = _formulas(text)
    if not formulas.any():
        return text, 0
    marked = pc.binary_replace_slice(text, 0, 0, "'")
    return pc.if_else(from_numpy(formulas), marked, text), int(formulas.sum())


def restore(text: pa.Array) -> pa.Array:
    """Remove the apostrophes that `protect` has added."""
    marked = _formulas(text, "'")
    return pc.if_else(from_numpy(marked), pc.binary_replace_slice(text, 0, 1, ""), text)


@contextmanager
def warning_once(folder: object) -> Iterator[None]:
    """Give one warning for a whole folder, however many of its files hold formulas."""
    files: list[object] = []
    token = _held.set(files)
    try:
        yield
    finally:
        _held.reset(token)
    if files:
        warn_of_formulas(folder)


def warn_of_formulas(path: object) -> None:
    if (held := _held.get()) is not None:
        held.append(path)
        return
    log.warning(
        "%s: text that a spreadsheet would run as a formula was written with a leading "
        "apostrophe; eep reads it back without",
        path,
    )
