"""The local engine: the whole graph in this process, and no JVM."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from eep_spark.core import verification
from eep_spark.core.generation import PowerLaw, draw
from eep_spark.core.graph import Graph, build_graph
from eep_spark.core.ids import encode
from eep_spark.io import reading, writing
from eep_spark.io.edges import EdgeTable

if TYPE_CHECKING:
    from eep_spark.analysis.similarity import Similarity
    from eep_spark.core.partition import Refinement

# Modules with kernels are imported where they are used, as numba takes a while to import.


class LocalNetwork:
    def __init__(self, edges: EdgeTable, directed: bool) -> None:
        rows = edges.rows
        declared = [] if edges.vertices is None else [pa.chunked_array([edges.vertices])]
        self.ids, (src, dst, *_) = encode([rows["src"], rows["dst"], *declared])
        weights = rows["weight"].to_numpy() if "weight" in rows.column_names else None
        self.graph = build_graph(len(self.ids), src, dst, weights, directed=directed)
        self.directed = directed
        self.rows = len(rows)
        self.self_loops = int(np.count_nonzero(src == dst))
        self.edges = self.graph.edges

    @cached_property
    def degrees(self) -> np.ndarray:
        return self.graph.degrees

    def refine(self, epsilon: int, order: str, classes: np.ndarray | None = None) -> Refinement:
        from eep_spark.core.refinement import refine

        return refine(self.graph, epsilon, order, classes)

    def degree_vectors(self, labels: np.ndarray) -> verification.DegreeVectors:
        return verification.degree_vectors(self.graph, labels)

    def blocks(self, labels: np.ndarray) -> verification.Blocks:
        return verification.blocks(self.degree_vectors(labels), labels)

    def largest_spread(
        self, labels: np.ndarray, epsilon: int
    ) -> tuple[int, verification.Witness | None]:
        return verification.largest_spread(self.graph, labels, epsilon)

    def to_graph(self, purpose: str) -> Graph:
        return self.graph

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        from eep_spark.analysis.centrality import neighbourhood_centralities

        return neighbourhood_centralities(self.graph)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        from eep_spark.analysis.centrality import betweenness

        return betweenness(self.graph, sources)

    def close(self) -> None:
        pass


class LocalEngine:
    name = "local"
    read_edges = staticmethod(reading.read_edges)
    read_positions = staticmethod(reading.read_positions)
    write_table = staticmethod(writing.write_table)

    def load(self, edges: EdgeTable, *, directed: bool = False) -> LocalNetwork:
        return LocalNetwork(edges, directed)

    def compare(self, first: Any, second: Any, *, seed: int) -> Similarity:
        from eep_spark.analysis.similarity import compare_tables

        return compare_tables(self.read_positions(first), self.read_positions(second), seed=seed)

    def check_output(self, path: str, *, inputs: Sequence[Any], overwrite: bool) -> None:
        writing.table_format(path)
        writing.check_output(path, inputs=inputs, overwrite=overwrite)

    def random_edges(self, model: PowerLaw) -> Any:
        return _random_table(model).to_pandas()

    def write_random_graph(self, model: PowerLaw, path: str) -> int:
        table = _random_table(model)
        self.write_table(table, path)
        return len(table)


def _random_table(model: PowerLaw) -> pa.Table:
    src, dst = draw(model)
    times = {"time": model.times(src, dst)} if model.timestamps else {}
    return pa.table({"src": src, "dst": dst, **times})
