"""What the public functions ask of an engine. The local and the Spark engine both provide it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, Self

if TYPE_CHECKING:
    from collections.abc import Sequence

    import numpy as np
    import pyarrow as pa

    from eep_spark.analysis.similarity import Similarity
    from eep_spark.core.generation import PowerLaw
    from eep_spark.core.graph import Graph
    from eep_spark.core.partition import Refinement
    from eep_spark.core.verification import Blocks, DegreeVectors, Witness
    from eep_spark.io.options import ReadOptions
    from eep_spark.io.times import Moment


class Edges(Protocol):
    """Rows as they were read: ``src``, ``dst``, and ``time`` and ``weight`` where asked for."""

    @property
    def calendar(self) -> bool:
        """Whether times are real dates, as Unix seconds, or else plain numbers."""

    @property
    def skipped_rows(self) -> int:
        """Bad rows that the user asked to skip."""

    @property
    def undated_rows(self) -> int:
        """Rows that `until` left out because they have no time."""

    @property
    def weight_decimals(self) -> int:
        """Weights are integers: the given values times 10 to this power."""

    def until(self, moment: Moment) -> Self:
        """The rows up to and including a moment."""

    def reciprocal(self) -> Self:
        """One row for each pair that exists in both directions, dated by the later direction."""

    def time_range(self) -> tuple[float, float] | None:
        """The first and the last time, or None where no row has one."""


class Network(Protocol):
    """A loaded graph. Per-vertex arrays are on the driver, in the order of `ids`."""

    ids: pa.Array  # ascending; int64 or large_string
    directed: bool
    rows: int
    self_loops: int

    @property
    def degrees(self) -> np.ndarray: ...

    @property
    def edges(self) -> int: ...

    def refine(self, epsilon: int, order: str, classes: np.ndarray | None = None) -> Refinement: ...

    def degree_vectors(self, labels: np.ndarray) -> DegreeVectors: ...

    def blocks(self, labels: np.ndarray) -> Blocks: ...

    def largest_spread(self, labels: np.ndarray, epsilon: int) -> tuple[int, Witness | None]:
        """The least ε that holds and, if that is above the given one, two vertices to show it."""

    def to_graph(self, purpose: str) -> Graph:
        """The whole graph in this process. Spark refuses past a limit, naming the purpose."""

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        """Each vertex's ``degree``, ``triangles`` and ``shapley``."""

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        """Each vertex's dependencies, summed over the given source vertices."""

    def close(self) -> None:
        """Release whatever is cached."""


class Engine(Protocol):
    name: str

    def read_edges(self, source: Any, options: ReadOptions) -> Edges: ...

    def load(self, edges: Any, *, directed: bool = False) -> Network:
        """Build the graph of edges that this engine has read."""

    def read_positions(self, source: Any) -> pa.Table:
        """A table of ``id`` and ``position``, in this process."""

    def compare(self, first: Any, second: Any, *, seed: int) -> Similarity:
        """The similarity of two tables of positions."""

    def check_output(self, path: str, *, inputs: Sequence[Any], overwrite: bool) -> None: ...

    def write_table(self, table: pa.Table, path: str) -> None: ...

    def random_edges(self, model: PowerLaw) -> Any:
        """A random graph, in the engine's kind of DataFrame."""

    def write_random_graph(self, model: PowerLaw, path: str) -> int:
        """Draw a graph, write it, and return its number of edges."""
