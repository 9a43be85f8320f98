"""A graph on Spark, with its adjacency in blocks on the executors and its degrees on the driver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from copy import copy
from fractions import Fraction
from typing import Any, Self, TypeVar

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark import distributed_centrality
from eep_spark.engines.spark.counter import BlockCounter
from eep_spark.engines.spark.distributed_edges import SparkEdges
from eep_spark.engines.spark.shards.collection import Cluster, Shards
from eep_spark.engines.spark.tasks import block_builder
from eep_spark.engines.spark.tasks.block_builder import BlockLayout
from eep_spark.engines.spark.tasks.programs import CHANGED
from eep_spark.engines.spark.vertex_numbers import number
from eep_spark.graph.blocks import graph_of, merge_layers
from eep_spark.graph.csr import Graph
from eep_spark.graph.kind import Kind
from eep_spark.graph.protocols import check_collected
from eep_spark.graph.vertices import Vertices
from eep_spark.positions.canonical_labels import Refinement
from eep_spark.positions.refinement.lookahead import Lookahead, refine_remotely

Result = TypeVar("Result")

# The memory that building one block may take, in 64-bit words. The estimate is one word for each
# arc, two more if the arc has a weight, and two for each of the block's vertices in each layer.
MAX_WORDS_PER_BLOCK = 14_000_000


def blocks_for(cluster: Cluster, kind: Kind, vertices: int, arcs: int) -> int:
    words = arcs * (3 if kind.weighted else 1) + 2 * kind.layers * vertices
    return cluster.partitions_for(words, MAX_WORDS_PER_BLOCK)


class SparkAdjacency:
    """The `Adjacency` protocol on Spark: cached blocks, each of which a task can scan."""

    graph: Graph | None = None

    def __init__(self, built: Shards, kind: Kind, vertices: int, held: ExitStack) -> None:
        """Cache the blocks and fetch their degrees. `close` releases what is now in `held`."""
        built = built.keep("adjacency", held)
        self.kind, self.rows, self.self_loops = kind, 0, 0
        self.layer_degrees = np.zeros((kind.layers, vertices), np.int64)
        self.strengths = np.zeros_like(self.layer_degrees) if kind.weighted else self.layer_degrees
        measures = built.map(block_builder.measure).collect("building the adjacency")
        for members, degrees, strengths, rows, self_loops in measures:
            self.layer_degrees[:, members] = degrees
            if kind.weighted:
                self.strengths[:, members] = strengths
            self.rows += rows
            self.self_loops += self_loops
        self.degrees = self.layer_degrees.sum(axis=0)
        self.edges = int(self.degrees.sum()) // 2
        self.blocks, self._held = built.map(block_builder.block_of), held.pop_all()

    def scan(self, stage: str, task: Callable[..., Result], *shared: Any) -> Iterator[Result]:
        if self.edges:
            return self.blocks.map(task, *shared).collect(stage)
        return iter([task(block_builder.empty_block(self.kind), *shared)])

    def close(self) -> None:
        self._held.close()


def side_by_side(
    networks: Sequence[SparkAdjacency], kind: Kind, partitions: int | None
) -> SparkAdjacency:
    cluster = networks[0].blocks.cluster
    *starts, vertices = np.cumsum([0, *(len(network.degrees) for network in networks)]).tolist()
    kind.check_size(vertices)
    arcs = 2 * sum(network.edges for network in networks)
    layout = BlockLayout(kind, vertices, partitions or blocks_for(cluster, kind, vertices, arcs))
    with ExitStack() as held:
        moved = [
            network.blocks.then(
                block_builder.reroute, layout, start, np.array(kind.layers_of(network.kind))
            )
            for network, start in zip(networks, starts, strict=True)
        ]
        pieces = cluster.regroup(moved, layout.blocks, held)
        return SparkAdjacency(pieces.then(block_builder.build, layout), kind, vertices, held)


class SparkNetwork(SparkAdjacency):
    """The `Network` protocol on Spark: an adjacency whose vertices have ids."""

    def __init__(
        self, built: Shards, kind: Kind, vertices: Vertices, lookahead: Lookahead, held: ExitStack
    ) -> None:
        super().__init__(built, kind, len(vertices), held)
        self.vertices, self._lookahead = vertices, lookahead
        self._copy: Graph | None = None

    @classmethod
    def load(
        cls, edges: SparkEdges, kind: Kind, partitions: int | None, lookahead: Lookahead
    ) -> Self:
        with ExitStack() as held, ExitStack() as while_loading:
            vertices, rows, numbered = number(edges, held, while_loading)
            kind.check_size(len(vertices))
            blocks = partitions or blocks_for(numbered.cluster, kind, len(vertices), 2 * rows)
            layout = BlockLayout(kind, len(vertices), blocks)
            pieces = numbered.then(block_builder.route, layout).regroup(blocks, held)
            network = cls(pieces.then(block_builder.build, layout), kind, vertices, lookahead, held)
        if network.rows != rows:
            network.close()
            raise EepError(CHANGED)
        return network

    def refine(
        self, epsilon: int, order: str, classes: np.ndarray | None, relative: Fraction
    ) -> Refinement:
        counter = BlockCounter(self.blocks, self.kind, self.layer_degrees, self.strengths)
        with closing(counter):
            return refine_remotely(counter, epsilon, order, classes, self._lookahead, relative)

    def to_graph(self, purpose: str) -> Graph:
        if self._copy is None:
            check_collected(self.rows, f"{purpose} needs the whole graph")
            blocks = self.blocks.collect("collecting the graph")
            self._copy = graph_of(blocks, self.layer_degrees, self.kind)
        return self._copy

    def simple(self) -> SparkNetwork:
        kind = Kind(two_mode=self.kind.two_mode)
        # With only one layer, the simple graph reuses this network's cached blocks. It gets an
        # empty ExitStack, so that closing it does not release them.
        if self.kind.layers == 1:
            network = copy(self)
            network.kind, network.strengths = kind, self.layer_degrees
            network.blocks = self.blocks.map(block_builder.without_weights)
            network._held, network._copy = ExitStack(), None
            return network
        built = self.blocks.map(merge_layers).map(block_builder.BuiltBlock)
        with ExitStack() as held:
            network = SparkNetwork(built, kind, self.vertices, self._lookahead, held)
        network.rows = self.rows
        return network

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        return distributed_centrality.neighbourhood_centralities(self.blocks, self.degrees)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        return distributed_centrality.betweenness(
            self.blocks.cluster, self.to_graph("betweenness"), sources
        )
