"""A graph on its engine: for one call, or, from the public `load`, for many."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from eep_spark._utils.display import Labelled, counted, plain
from eep_spark._utils.errors import EepError

if TYPE_CHECKING:
    import pyarrow as pa

    from eep_spark.graph.protocols import Network


@dataclass(frozen=True)
class Loaded:
    """A graph on its engine, and what reading it left out."""

    network: Network
    weight_decimals: int
    skipped_rows: int
    undated_rows: int
    seconds: float
    attributes: pa.Table | None = None  # those that a graph file or object brought along
    lent: bool = False  # whether it belongs to a `LoadedGraph`, which alone may close it

    def scale(self, epsilon: Decimal) -> int:
        """ε in the integer units of the weights. Rounding down changes no comparison."""
        return int(Fraction(epsilon) * 10**self.weight_decimals)

    def unscale(self, amount: int) -> int | float:
        return plain(Decimal(amount).scaleb(-self.weight_decimals))

    def close(self) -> None:
        if not self.lent:
            self.network.close()


class LoadedGraph(Labelled):
    """What `load` gives. Every function takes it in place of edges, until it is closed.

    Attributes
    ----------
    vertices, edges : int
        How many there are. A pair that is tied in two relations is two edges.
    directed, weighted, bipartite : bool
    relations : tuple of str
        Their names, sorted. Empty without ``relation`` or ``sign``.
    engine : {"local", "spark"}
    """

    def __init__(
        self, loaded: Loaded, options: dict[str, Any], own: dict[Any, Any], held: ExitStack
    ) -> None:
        """Takes over the resources in `held`, and releases them on `close`."""
        network, kind = loaded.network, loaded.network.kind
        self.vertices, self.edges, self.engine = (
            len(network.vertices),
            network.edges,
            options["engine"],
        )
        self.directed, self.weighted, self.bipartite = kind.directed, kind.weighted, kind.two_mode
        self.relations = kind.relations
        self._loaded: Loaded | None = replace(loaded, seconds=0.0, lent=True)
        self._options, self._own, self._held = options, own, held.pop_all()

    def close(self) -> None:
        """Release the memory, and whatever Spark has cached. Earlier results stay usable."""
        self._loaded = None
        self._held.close()

    def __enter__(self) -> Self:
        self._lend()
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<LoadedGraph: {'; '.join(text for _, text in self._lines())}>"

    def _lend(self) -> Loaded:
        if self._loaded is None:
            raise EepError("this loaded graph has been closed: load the edges again")
        return self._loaded

    def _lines(self) -> list[tuple[str, str]]:
        kind = ["directed" if self.directed else "undirected"]
        kind += ["weighted"] * self.weighted + ["two-mode"] * self.bipartite
        sizes = counted(self.vertices, "vertex", "vertices"), counted(self.edges, "edge")
        lines = [
            ("Graph", ", ".join(sizes)),
            ("Kind", ", ".join(kind)),
            ("Relations", ", ".join(self.relations)),
            ("Engine", self.engine + " (closed)" * (self._loaded is None)),
        ]
        return [line for line in lines if line[1]]
