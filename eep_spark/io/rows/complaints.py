"""What both engines say about odd rows, in the same words."""

from __future__ import annotations

from dataclasses import dataclass

from eep_spark.errors import EepError
from eep_spark.io.rows.batches import EMPTY_ID
from eep_spark.io.rows.columns import EDGES, Kind
from eep_spark.io.text.dialect import Dialect
from eep_spark.log import log


def bad_row(place: str, text: str, cause: str, kind: Kind) -> EepError:
    shown = repr(text if len(text) <= 80 else f"{text[:80]}…")
    advice = "; --skip-bad-rows leaves such rows out" if kind is EDGES else ""
    if kind is not EDGES and cause == EMPTY_ID:
        cause += " or position"
    return EepError(f"{place}: the row {shown} {cause}{advice}")


def report_skipped(skipped: int, kept: int, name: str) -> None:
    if skipped and not kept:
        raise EepError(f"{name}: all {skipped:,} rows are bad; check the separator and the columns")
    if skipped:
        log.warning("%s: skipped %s bad rows", name, f"{skipped:,}")


@dataclass
class OddLines:
    """Counts of the lines that were read by a rule that the user may not expect."""

    comments: int = 0
    preamble: int = 0
    wide: int = 0
    recoded: int = 0

    def report(self, dialect: Dialect, files: int, name: str) -> None:
        if self.recoded:
            log.warning("%s is not all UTF-8: took the rest as Windows-1252 (see --encoding)", name)
        if (late := self.comments - files * dialect.comments) > 0:
            log.warning(
                "%s: %d lines among the rows start with # or %% and were taken as comments; "
                "quote an id that starts so",
                *(name, late),
            )
        if (repeats := self.preamble - files * len(dialect.preamble)) > 0:
            log.warning("%s: left out %d repeats of the header", name, repeats)
        if self.wide:
            log.warning(
                "%s: %d rows have more than the usual %d fields, and the rest of each was ignored; "
                "quote an id that holds the separator",
                *(name, self.wide, dialect.layout.width),
            )
