"""The local engine: it holds the whole graph in this process, and needs no JVM."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark._utils.memory_limits import REFINING_BYTES, check_room, release_unused
from eep_spark._utils.threads import parallel_map
from eep_spark.graph.blocks import ARCS_PER_SLICE, simple_graph, whole_block
from eep_spark.graph.csr import Graph, build_graph, disjoint_union
from eep_spark.graph.ids import Integers, number
from eep_spark.graph.kind import Kind
from eep_spark.graph.power_law import CHUNK, PowerLaw, draw, edge_columns
from eep_spark.graph.vertices import Vertices
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.output import destinations, writers
from eep_spark.io.readers import read_edges, read_positions, read_vertices

if TYPE_CHECKING:
    from eep_spark.evolution.partition_similarity import Similarity
    from eep_spark.positions.canonical_labels import Refinement

# Modules with kernels are imported where they are used, as numba takes a while to import.

Result = TypeVar("Result")
# Refinement with a relative tolerance needs at least this many more bytes of memory for each vertex
# and layer than refinement with ε alone.
RANKING_BYTES = 16


class LocalAdjacency:
    """The ties of a graph in memory. It implements the protocol `Adjacency`."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.kind = graph, graph.kind

    @cached_property
    def degrees(self) -> np.ndarray:
        return self.graph.degrees

    @cached_property
    def layer_degrees(self) -> np.ndarray:
        return self.graph.layer_degrees

    @cached_property
    def strengths(self) -> np.ndarray:
        return np.hstack([block.strengths for block in whole_block(self.graph).slices()])

    def scan(self, stage: str, task: Callable[..., Result], *shared: Any) -> Iterator[Result]:
        # Give small graphs small slices (ranges of vertices, one for each task) to limit memory,
        # since a task needs about 100 bytes for each arc of its slice.
        arcs = min(max(len(self.graph.neighbours) // 128, ARCS_PER_SLICE // 8), ARCS_PER_SLICE)
        return parallel_map(lambda part: task(part, *shared), whole_block(self.graph).slices(arcs))

    def close(self) -> None:
        pass


class LocalNetwork(LocalAdjacency):
    """A graph in memory with the ids of its vertices. It implements the protocol `Network`."""

    def __init__(self, vertices: Vertices, graph: Graph, rows: int) -> None:
        super().__init__(graph)
        self.vertices, self.rows = vertices, rows
        self.self_loops, self.edges = graph.self_loops, graph.edges

    def refine(
        self, epsilon: int, order: str, classes: np.ndarray | None, relative: Fraction
    ) -> Refinement:
        from eep_spark.positions.refinement import refine

        vertices = self.graph.vertices
        ranking = RANKING_BYTES * self.kind.layers if relative else 0
        check_room(vertices * (REFINING_BYTES + ranking), f"refining {vertices:,} vertices")
        return refine(self.graph, epsilon, order, classes, relative)

    def to_graph(self, purpose: str) -> Graph:
        return self.graph

    def simple(self) -> LocalNetwork:
        return LocalNetwork(self.vertices, simple_graph(self.graph), self.rows)

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        from eep_spark.evolution.centrality import neighbourhood_centralities

        return neighbourhood_centralities(self.graph)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        from eep_spark.evolution.betweenness import betweenness

        return betweenness(self.graph, sources)


def _number_ends(edges: EdgeTable) -> tuple[Vertices, Integers, Integers]:
    ends = edges.rows["src"], edges.rows["dst"]
    declared = [pa.chunked_array([ids]) for ids in edges.declared]
    if not edges.two_mode:
        ids, (src, dst, *_) = number([*ends, *declared])
        return Vertices(ids), src, dst
    (first, (src, *_)), (second, (dst, *_)) = (
        number([end, *declared[side : side + 1]]) for side, end in enumerate(ends)
    )
    return Vertices.of_sides([first, second]), src, replace(dst, added=len(first))


class LocalEngine:
    """Reads input, builds graphs and writes results in this process. It implements `Engine`."""

    name = "local"
    read_edges = staticmethod(read_edges)
    read_positions = staticmethod(read_positions)
    read_vertices = staticmethod(read_vertices)
    write_table = staticmethod(writers.write_table)

    def load(self, edges: EdgeTable, kind: Kind) -> LocalNetwork:
        release_unused()
        vertices, src, dst = _number_ends(edges)
        weights = Integers(edges.rows["weight"]) if kind.weighted else None
        relations = to_numpy(single(edges.rows["relation"]), np.int8) if kind.relations else None
        graph = build_graph(len(vertices), src, dst, weights, relations, kind)
        return LocalNetwork(vertices, graph, len(edges.rows))

    def side_by_side(self, networks: Sequence[LocalNetwork], kind: Kind) -> LocalAdjacency:
        return LocalAdjacency(disjoint_union([network.graph for network in networks], kind))

    def release_rows(self) -> None:
        release_unused()

    def close(self) -> None:
        pass

    def compare(self, first: Any, second: Any, *, seed: int) -> Similarity:
        from eep_spark.evolution.partition_similarity import compare_tables

        return compare_tables(self.read_positions(first), self.read_positions(second), seed=seed)

    def check_output(self, path: str, *, inputs: Sequence[Any], overwrite: bool) -> None:
        writers.table_format(path)
        destinations.check_output(path, inputs=inputs, overwrite=overwrite)

    def random_edges(self, model: PowerLaw) -> Any:
        import pandas as pd

        return pd.DataFrame(edge_columns(model, draw(model)), copy=False)

    def write_random_graph(self, model: PowerLaw, path: str) -> int:
        keys = draw(model)

        def batch(first: int) -> pa.RecordBatch:
            columns = edge_columns(model, keys[first : first + CHUNK])
            return pa.RecordBatch.from_arrays(list(map(from_numpy, columns.values())), [*columns])

        batches = parallel_map(batch, range(0, len(keys), CHUNK))
        reader = pa.RecordBatchReader.from_batches(batch(len(keys)).schema, batches)
        self.write_table(reader, path)
        return len(keys)
