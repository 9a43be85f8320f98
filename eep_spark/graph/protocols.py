"""What the public functions ask of an engine. The local and the Spark engine both provide it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from eep_spark._utils.errors import EepError

if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Iterator, Sequence
    from fractions import Fraction
    from os import PathLike

    import numpy as np
    import pyarrow as pa

    from eep_spark.evolution.partition_similarity import Similarity
    from eep_spark.graph.csr import Graph
    from eep_spark.graph.kind import Kind
    from eep_spark.graph.power_law import PowerLaw
    from eep_spark.graph.vertices import Vertices
    from eep_spark.io.edge_table import EdgeTable
    from eep_spark.io.read_options import ReadOptions
    from eep_spark.io.times.clock import Clock
    from eep_spark.positions.canonical_labels import Refinement


Result = TypeVar("Result")
# The most rows of an edge list that Spark hands to the driver, in any form.
MAX_COLLECTED = 50_000_000


def is_spark_frame(source: Any) -> bool:
    return any(kind.__module__.startswith("pyspark.sql") for kind in type(source).__mro__)


def check_collected(rows: int, need: str) -> None:
    if rows > MAX_COLLECTED:
        raise EepError(
            f"{need} on the driver, which is limited to edge lists of {MAX_COLLECTED:,} rows; "
            f"this one has {rows:,}"
        )


class Edges(Protocol):
    """Rows as they were read: ``src``, ``dst`` and, where asked for, ``time``, ``end``,
    ``weight`` and ``relation``.
    """

    @property
    def clock(self) -> Clock:
        """Whether the times are Unix seconds or plain numbers, and their time zone."""

    @property
    def skipped_rows(self) -> int:
        """The number of bad rows that were skipped at the user's request."""

    @property
    def undated_rows(self) -> int:
        """The number of rows that were left out of a period because they have no time."""

    @property
    def weight_decimals(self) -> int:
        """Weights are integers: the given values times 10 to this power."""

    @property
    def two_mode(self) -> bool:
        """Whether ``src`` and ``dst`` are two kinds of vertex."""

    @property
    def relations(self) -> tuple[str, ...]:
        """The sorted names of the source's relations, which the column ``relation`` indexes."""

    @property
    def lasting(self) -> bool:
        """Whether ties last from their ``time`` to an ``end``, rather than being instantaneous."""

    @property
    def attributes(self) -> pa.Table | None:
        """What a graph file or object says about its vertices, where that was asked for."""

    def count(self) -> int:
        """Count the rows."""

    def within(self, first: float, last: float) -> Self:
        """The ties that overlap this period, both ends included. Either may be infinite."""

    def reciprocal(self) -> Self:
        """One row for each pair that exists in both directions, dated by the later direction."""

    def only_relations(self, names: Collection[str]) -> Self:
        """Only the input rows that belong to the named relations."""

    def to_driver(self) -> EdgeTable:
        """Collect the rows into this process."""

    def time_range(self) -> tuple[float, float] | None:
        """The first and the last time, or None where no row has one."""


class Adjacency(Protocol):
    """Ties between the vertices 0 to n - 1, wherever they are kept."""

    kind: Kind

    @property
    def degrees(self) -> np.ndarray:
        """Each vertex's number of edges, in all layers together."""

    @property
    def layer_degrees(self) -> np.ndarray:
        """Each vertex's number of edges in each layer, as an array of layers × vertices."""

    @property
    def strengths(self) -> np.ndarray:
        """Each vertex's sum of weights in each layer. Without weights, these are the degrees."""

    @property
    def graph(self) -> Graph | None:
        """The graph if it is in this process, where compiled kernels can read it, or else None."""

    def scan(self, stage: str, task: Callable[..., Result], *shared: Any) -> Iterator[Result]:
        """Yield ``task(block, *shared)`` for each `Block`, in any order. On Spark it is one job.

        The task's module may import only numpy, pyarrow and modules of ours that do the same.
        """

    def close(self) -> None:
        """Release whatever is cached."""


class Network(Adjacency, Protocol):
    """A loaded graph. Per-vertex arrays are on the driver, in the order of `vertices`."""

    vertices: Vertices
    rows: int
    self_loops: int

    @property
    def edges(self) -> int: ...

    def refine(
        self, epsilon: int, order: str, classes: np.ndarray | None, relative: Fraction
    ) -> Refinement: ...

    def to_graph(self, purpose: str) -> Graph:
        """Collect the graph into this process.

        If it is too large for that, the error message quotes `purpose` as what it was needed for.
        """

    def simple(self) -> Network:
        """A copy of the graph without directions, relations or weights.

        Close the copy before closing this network.
        """

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        """Each vertex's ``degree``, ``triangles`` and ``shapley``."""

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        """Each vertex's betweenness, counting only shortest paths from the given sources."""


class Engine(Protocol):
    name: str

    def read_edges(self, source: Any, options: ReadOptions) -> Edges: ...

    def load(self, edges: Any, kind: Kind) -> Network:
        """Build the graph of edges that this engine has read, with the directions, weights and
        relations that `kind` asks for.
        """

    def side_by_side(self, networks: Sequence[Any], kind: Kind) -> Adjacency:
        """The disjoint union of networks, in which each one's vertices follow the previous one's.

        A network may lack some relations of `kind`. Closing the union leaves the networks open.
        """

    def release_rows(self) -> None:
        """Free the input rows that were read. Networks that are already loaded stay usable."""

    def close(self) -> None:
        """Release whatever reading has left behind, such as temporary tables."""

    def read_positions(self, source: Any) -> pa.Table:
        """Read a table of ``id``, ``position`` and perhaps ``side`` into this process."""

    def read_vertices(self, source: Any, id_column: str | int | None = None) -> pa.Table:
        """Read a table of vertices, with ``id`` and any other columns, into this process."""

    def compare(self, first: Any, second: Any, *, seed: int) -> Similarity:
        """Compute the similarity of two tables of positions."""

    def check_output(self, path: str, *, inputs: Sequence[Any], overwrite: bool) -> None: ...

    def write_table(self, table: pa.Table, path: str) -> None: ...

    def random_edges(self, model: PowerLaw) -> Any:
        """A random graph, in the engine's kind of DataFrame."""

    def write_random_graph(self, model: PowerLaw, path: str) -> int:
        """Draw a graph, write it, and return its number of edges."""


class StoredFiles(Protocol):
    """Reads the files of earlier results, on this machine or at a URI.

    The argument `what` is the file's description in error messages, such as "the model".
    """

    def read_bytes(self, path: str | PathLike[str], what: str) -> bytes: ...

    def read_table(self, path: str | PathLike[str], what: str) -> pa.Table:
        """Read a Parquet table that has a column ``id``. Its rows may come in any order."""
