"""How an input is to be read, as decided from its head."""

from __future__ import annotations

from dataclasses import dataclass

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.checking import Doubt
from eep_spark.io.rows.columns import EDGES, Kind, Layout
from eep_spark.io.rows.names import has_two_id_spaces
from eep_spark.io.rows.tally import Tally

EMPTY_ID = "has an empty id"


@dataclass(frozen=True)
class Plan:
    name: str
    options: ReadOptions
    kind: Kind
    layout: Layout
    columns: dict[str, int]  # the 0-based column of src and dst, and of any time, weight and side
    doubts: tuple[Doubt, ...]

    @property
    def two_mode(self) -> bool:
        given = self.options.bipartite
        said = self.layout.two_mode or has_two_id_spaces(self.layout.names)
        return said if given is None else given

    @property
    def escapes_formulas(self) -> bool:
        return False

    @property
    def expects_decimal_commas(self) -> bool:
        return False

    def report(self, tally: Tally, files: int) -> None:
        """Warn of whatever was odd in this form of input."""

    def bad_row(self, place: str, text: str, cause: str) -> EepError:
        shown = repr(text if len(text) <= 80 else f"{text[:80]}…")
        advice = "; --skip-bad-rows leaves such rows out" if self.kind is EDGES else ""
        if self.kind is not EDGES and cause == EMPTY_ID:
            cause += " or position"
        return EepError(f"{place}: the row {shown} {cause}{advice}")
