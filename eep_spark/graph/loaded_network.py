"""A graph on its engine, together with what was learnt while it was read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError

if TYPE_CHECKING:
    import pyarrow as pa

    from eep_spark.graph.protocols import Network


@dataclass(frozen=True)
class LoadedNetwork:
    """A graph on its engine, with the scale of its weights and the rows that were left out."""

    network: Network
    # Weights are stored as integers: the user's weights times 10 to this power.
    weight_decimals: int
    # The number of bad input rows that were skipped at the user's request.
    skipped_rows: int
    # The number of input rows that were left out of a period because they have no time.
    undated_rows: int
    seconds: float  # The time that reading and building the graph took.
    attributes: pa.Table | None = None  # The vertex attributes that a graph file or object had.
    lent: bool = False  # A lent graph belongs to a `GraphOwner`, which alone may close it.

    def scale(self, epsilon: Decimal) -> int:
        """Convert ε to the integer units of the weights.

        Rounding down is safe, as ε is compared only with integers.
        """
        return int(Fraction(epsilon) * 10**self.weight_decimals)

    def unscale(self, amount: int) -> int | float:
        """Convert a sum of integer weights back to the units in which the user gave them."""
        return plain(Decimal(amount).scaleb(-self.weight_decimals))

    def close(self) -> None:
        if not self.lent:
            self.network.close()


class GraphOwner:
    """Keeps a graph loaded, so that several calls of public functions can use it.

    Users know it as `LoadedGraph`.
    """

    def __init__(self, loaded: LoadedNetwork) -> None:
        self._loaded: LoadedNetwork | None = replace(loaded, seconds=0.0, lent=True)

    def _lend(self) -> LoadedNetwork:
        if self._loaded is None:
            raise EepError("this loaded graph has been closed: load the edges again")
        return self._loaded
