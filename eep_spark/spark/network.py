"""A graph on Spark: blocks of the adjacency on the executors, per-vertex arrays on the driver."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.blocks import graph_of
from eep_spark.core.graph import Graph
from eep_spark.core.partition import Refinement
from eep_spark.core.refinement.lookahead import Lookahead, refine_remotely
from eep_spark.core.vertices import Vertices
from eep_spark.engine import check_collected
from eep_spark.errors import EepError
from eep_spark.spark import centrality
from eep_spark.spark.counter import BlockCounter
from eep_spark.spark.edges import SparkEdges
from eep_spark.spark.shards.collection import Shards
from eep_spark.spark.tasks import building, numbering

Result = TypeVar("Result")

ARCS_PER_BLOCK = 12_000_000
# Up to so many rows the driver merges the partitions' ids. Past that, a shuffle does.
MOST_ROWS_UNSHUFFLED = 20_000_000


class SparkAdjacency:
    graph: Graph | None = None

    def __init__(
        self, pieces: Shards, size: int, parts: int, directed: bool, weighted: bool, held: ExitStack
    ) -> None:
        """Build and cache the blocks of routed pieces. What `held` holds is this one's now."""
        built = pieces.regroup(parts, held).then(building.build, directed).keep("adjacency", held)
        self.directed, self.weighted, self.rows, self.self_loops = directed, weighted, 0, 0
        self.direction_degrees = np.zeros((1 + directed, size), np.int64)
        self.strengths = self.direction_degrees.copy() if weighted else self.direction_degrees
        measures = built.map(building.measure).collect("building the adjacency")
        for members, degrees, strengths, rows, self_loops in measures:
            self.direction_degrees[:, members] = degrees
            if weighted:
                self.strengths[:, members] = strengths
            self.rows += rows
            self.self_loops += self_loops
        self.degrees = self.direction_degrees.sum(axis=0)
        self.edges = int(self.degrees.sum()) // 2
        self.blocks, self._held = built.map(building.block_of), held.pop_all()

    def scan(self, stage: str, task: Callable[..., Result], *shared: Any) -> Iterator[Result]:
        if self.edges:
            return self.blocks.map(task, *shared).collect(stage)
        return iter([task(building.empty_block(self.directed, self.weighted), *shared)])

    def close(self) -> None:
        self._held.close()


def side_by_side(networks: Sequence[SparkAdjacency], partitions: int | None) -> SparkAdjacency:
    first, cluster = networks[0], networks[0].blocks.cluster
    starts = np.cumsum([0, *(len(network.degrees) for network in networks)]).tolist()
    arcs = 2 * sum(network.edges for network in networks)
    parts = partitions or cluster.partitions_for(arcs, ARCS_PER_BLOCK)
    with ExitStack() as held:
        moved = [
            network.blocks.map(building.shifted, start)
            for network, start in zip(networks, starts, strict=False)
        ]
        pieces = cluster.union(moved, held).then(building.reroute, parts)
        return SparkAdjacency(pieces, starts[-1], parts, first.directed, first.weighted, held)


class SparkNetwork(SparkAdjacency):
    def __init__(
        self, edges: SparkEdges, directed: bool, partitions: int | None, lookahead: Lookahead
    ) -> None:
        self._lookahead, self._copy = lookahead, None
        rows, sides = _find_ids(edges)
        self.vertices = Vertices.of_sides(sides)
        parts = partitions or edges.pieces.cluster.partitions_for(2 * rows, ARCS_PER_BLOCK)
        pieces = edges.pieces.then(building.route, sides, directed, parts)
        weighted = "weight" in edges.whole.rows.column_names
        with ExitStack() as held:
            super().__init__(pieces, len(self.vertices), parts, directed, weighted, held)
        if self.rows != rows:
            self.close()
            raise EepError(building.CHANGED)

    def refine(
        self, epsilon: int, order: str, classes: np.ndarray | None, relative: Fraction
    ) -> Refinement:
        counter = BlockCounter(self.blocks, self.direction_degrees, self.strengths, self.weighted)
        with closing(counter):
            return refine_remotely(counter, epsilon, order, classes, self._lookahead, relative)

    def to_graph(self, purpose: str) -> Graph:
        if self._copy is None:
            check_collected(self.rows, f"{purpose} needs the whole graph")
            blocks = self.scan("collecting the graph", building.shifted, 0)
            self._copy = graph_of(blocks, self.direction_degrees, self.weighted)  # type: ignore[assignment]
        return self._copy  # type: ignore[return-value]

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        return centrality.neighbourhood_centralities(self.blocks, self.degrees)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        return centrality.betweenness(self.blocks.cluster, self.to_graph("betweenness"), sources)


def _find_ids(edges: SparkEdges) -> tuple[int, numbering.Sides]:
    """The number of rows, and the ascending ids of each side."""
    found = edges.pieces.then(numbering.named_ids, edges.two_mode)
    none = pa.nulls(0, edges.whole.rows["src"].type)
    declared = list(edges.whole.declared or [none] * (1 + edges.two_mode))
    with ExitStack() as held:
        if edges.most_rows > MOST_ROWS_UNSHUFFLED:
            parts = found.cluster.partitions_for(edges.most_rows, MOST_ROWS_UNSHUFFLED)
            found = found.then(numbering.scatter_ids, parts).regroup(parts, held)
            found = found.then(numbering.merged_ids)
        [(rows, sides)] = numbering.merged_ids([(0, declared), *found.collect("finding the ids")])
    if pa.types.is_integer(sides[0].type):
        return rows, [ids.cast(pa.int64()) for ids in sides]
    return rows, [ids.take(pc.sort_indices(ids)) for ids in sides]
