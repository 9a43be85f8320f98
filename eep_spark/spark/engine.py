"""The Spark engine: the edges on the executors, and per-vertex arrays on the driver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import SparkSession

from eep_spark.analysis.similarity import Similarity
from eep_spark.core.generation import PowerLaw
from eep_spark.core.graph import Graph, build_graph
from eep_spark.core.partition import Refinement
from eep_spark.core.refinement.lookahead import Lookahead, refine_remotely
from eep_spark.core.verification import Blocks, DegreeVectors, Witness
from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.spark import centrality, verification
from eep_spark.spark.adjacency import BlockCounter
from eep_spark.spark.edges import EdgeFrame
from eep_spark.spark.encoding import Encoded, encode
from eep_spark.spark.generation import random_edges
from eep_spark.spark.input import sources as reading
from eep_spark.spark.joins import JoinCounter
from eep_spark.spark.output import saving as writing
from eep_spark.spark.session import is_connect
from eep_spark.spark.similarity import compare_frames
from eep_spark.spark.transfer import to_table

MOST_ROWS_ON_DRIVER = 50_000_000


class SparkNetwork:
    def __init__(self, graph: Encoded, partitions: int | None, lookahead: Lookahead) -> None:
        self._graph, self._partitions, self._lookahead = graph, partitions, lookahead
        self._spark = graph.frame.sparkSession
        self._built: BlockCounter | JoinCounter | None = None
        self._copy: Graph | None = None
        self.ids, self.directed = graph.ids, graph.directed
        self.rows, self.self_loops = graph.rows, graph.self_loops

    @property
    def _counter(self) -> BlockCounter | JoinCounter:
        """Built on first use, since verifying needs none."""
        if self._built is None:
            kind = JoinCounter if is_connect(self._spark) else BlockCounter
            self._built = kind(self._graph, self._partitions)
        return self._built

    @property
    def degrees(self) -> np.ndarray:
        return self._counter.degrees.sum(axis=0)

    @property
    def edges(self) -> int:
        return int(self._counter.degrees.sum()) // 2

    def refine(self, epsilon: int, order: str, classes: np.ndarray | None = None) -> Refinement:
        return refine_remotely(self._counter, epsilon, order, classes, self._lookahead)

    def degree_vectors(self, labels: np.ndarray) -> DegreeVectors:
        self._check_size("the embedding is collected")
        return verification.degree_vectors(self._graph, labels)

    def blocks(self, labels: np.ndarray) -> Blocks:
        if (int(labels.max(initial=0)) + 1) ** 2 > MOST_ROWS_ON_DRIVER:
            self._check_size("a blockmodel of so many positions is collected")
        return verification.blocks(self._graph, labels)

    def largest_spread(self, labels: np.ndarray, epsilon: int) -> tuple[int, Witness | None]:
        return verification.largest_spread(self._graph, labels, epsilon)

    def to_graph(self, purpose: str) -> Graph:
        if self._copy is None:
            self._check_size(f"{purpose} needs the whole graph")
            table = to_table(self._graph.frame, rows=self.rows)
            self._graph.check_unchanged(len(table) == self.rows - self.self_loops)
            columns = (column.to_numpy() for column in table.columns)
            self._copy = build_graph(len(self.ids), *columns, directed=self.directed)
        return self._copy

    def neighbourhood_centralities(self) -> dict[str, np.ndarray]:
        arcs = self._graph.arcs().select("vertex", "neighbour")
        return centrality.neighbourhood_centralities(arcs, len(self.ids))

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        return centrality.betweenness(self._spark, self.to_graph("betweenness"), sources)

    def close(self) -> None:
        if self._built is not None:
            self._built.close()

    def _check_size(self, need: str) -> None:
        if self.rows > MOST_ROWS_ON_DRIVER:
            raise EepError(
                f"{need} on the driver, which is limited to edge lists of "
                f"{MOST_ROWS_ON_DRIVER:,} rows; this one has {self.rows:,}"
            )


class SparkEngine:
    name = "spark"

    def __init__(
        self,
        spark: SparkSession,
        partitions: int | None = None,
        budget: int | None = None,
        cells_per_job: int | None = None,
    ) -> None:
        self._spark, self._partitions = spark, partitions
        self._lookahead = Lookahead(budget, cells_per_job)

    def read_edges(self, source: Any, options: ReadOptions) -> EdgeFrame:
        return reading.read_edges(self._spark, source, options)

    def load(self, edges: EdgeFrame, *, directed: bool = False) -> SparkNetwork:
        return SparkNetwork(encode(edges, directed), self._partitions, self._lookahead)

    def read_positions(self, source: Any) -> pa.Table:
        return to_table(reading.read_positions(self._spark, source))

    def compare(self, first: Any, second: Any, *, seed: int) -> Similarity:
        frames = (reading.read_positions(self._spark, source) for source in (first, second))
        return compare_frames(*frames, seed=seed)

    def check_output(self, path: str, *, inputs: Sequence[Any], overwrite: bool) -> None:
        writing.check_output(self._spark, path, inputs=inputs, overwrite=overwrite)

    def write_table(self, table: pa.Table, path: str) -> None:
        writing.write_table(self._spark, table, path)

    def random_edges(self, model: PowerLaw) -> Any:
        return random_edges(self._spark, model)

    def write_random_graph(self, model: PowerLaw, path: str) -> int:
        edges = random_edges(self._spark, model)
        writing.write_table(self._spark, edges, path)
        return model.edges or edges.count()
