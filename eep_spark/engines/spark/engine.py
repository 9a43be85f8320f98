"""The Spark engine, which keeps the edges on the executors and the vertices on the driver."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from eep_spark._utils.log import log
from eep_spark.engines.spark.distributed_edges import SparkEdges
from eep_spark.engines.spark.input import sources
from eep_spark.engines.spark.input.spark_reader import DistributedRows, SparkReader
from eep_spark.engines.spark.input.vertex_frames import read_vertices
from eep_spark.engines.spark.network import SparkAdjacency, SparkNetwork, side_by_side
from eep_spark.engines.spark.output import output_checks, table_output
from eep_spark.engines.spark.random_edges import random_edges
from eep_spark.engines.spark.session import check_java, check_libraries
from eep_spark.engines.spark.shards.collection import Cluster
from eep_spark.engines.spark.shards.upload import frame_of
from eep_spark.engines.spark.similarity_join import compare_frames
from eep_spark.engines.spark.stages import described
from eep_spark.evolution.partition_similarity import Similarity
from eep_spark.graph.kind import Kind
from eep_spark.graph.power_law import PowerLaw
from eep_spark.graph.protocols import MAX_COLLECTED
from eep_spark.io import readers as local
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES, POSITIONS
from eep_spark.io.rows.joined_batches import checked_positions, repeated_id
from eep_spark.positions.refinement.lookahead import Lookahead


class SparkEngine:
    """The `Engine` protocol on a classic or a Connect session."""

    name = "spark"

    def __init__(
        self,
        spark: SparkSession,
        scratch: str | None = None,
        partitions: int | None = None,
        budget: int | None = None,
        cells_per_job: int | None = None,
    ) -> None:
        check_libraries()
        check_java(spark)
        self._spark, self._cluster = spark, Cluster.of(spark, scratch)
        self._partitions, self._lookahead = partitions, Lookahead(budget, cells_per_job)
        # `_rows` holds the cache of the parsed input, which `release_rows` frees early. `_held`
        # keeps what is derived from the input until `close`, because Spark needs that to rebuild a
        # lost block. `_advised` is set once the user has been told that the local engine is faster.
        self._rows, self._held, self._advised = ExitStack(), ExitStack(), False

    def read_edges(self, source: Any, options: ReadOptions) -> SparkEdges:
        reader = SparkReader(self._spark, self._cluster, options, EDGES, self._rows)
        return SparkEdges.read(reader, source, self._held)

    def load(self, edges: SparkEdges, kind: Kind) -> SparkNetwork:
        if edges.most_rows <= MAX_COLLECTED and not self._advised:
            self._advised = True
            log.info(
                "%s rows fit one machine, where the local engine is faster: --engine local, or "
                'engine="local", which takes a Spark DataFrame too',
                f"{edges.most_rows:,}",
            )
        return SparkNetwork.load(edges, kind, self._partitions, self._lookahead)

    def side_by_side(self, networks: Sequence[SparkNetwork], kind: Kind) -> SparkAdjacency:
        return side_by_side(networks, kind, self._partitions)

    def release_rows(self) -> None:
        self._rows.close()

    def close(self) -> None:
        with self._rows:
            self._held.close()

    def read_positions(self, source: Any) -> pa.Table:
        if sources.is_on_driver(source):
            return local.read_positions(source)
        with ExitStack() as held:
            if isinstance(read := self._positions(source, held), pa.Table):
                return read
            parts = read.tables.collect("collecting the positions")
            table = pa.concat_tables([read.converter.schema.empty_table(), *parts])
        return checked_positions(table, read.plan)

    def read_vertices(self, source: Any, id_column: str | int | None = None) -> pa.Table:
        return read_vertices(self._spark, self._cluster, source, id_column)

    def compare(self, first: Any, second: Any, *, seed: int) -> Similarity:
        with ExitStack() as held, described(self._spark, "comparing the positions"):
            frames = [self._positions_frame(source, held) for source in (first, second)]
            return compare_frames(*frames, seed=seed)

    def check_output(self, path: str, *, inputs: Sequence[Any], overwrite: bool) -> None:
        output_checks.check_output(self._spark, path, inputs=inputs, overwrite=overwrite)

    def write_table(self, table: pa.Table, path: str) -> None:
        table_output.write_table(self._spark, table, path)

    def random_edges(self, model: PowerLaw) -> Any:
        return random_edges(self._spark, model)

    def write_random_graph(self, model: PowerLaw, path: str) -> int:
        edges = random_edges(self._spark, model)
        rows = model.edges or edges.count()
        table_output.write_frame(edges, path, rows)
        return rows

    def _positions(self, source: Any, held: ExitStack) -> DistributedRows | pa.Table:
        reader = SparkReader(self._spark, self._cluster, ReadOptions(), POSITIONS, held)
        return sources.read(reader, source, local.read_positions)

    def _positions_frame(self, source: Any, held: ExitStack) -> DataFrame:
        if isinstance(read := self._positions(source, held), pa.Table):
            return held.enter_context(frame_of(self._spark, read))
        frame = read.tables.to_frame(read.converter.schema, held)
        vertex = [name for name in frame.columns if name != "position"]
        if repeated := frame.groupBy(*vertex).count().where(F.col("count") > 1).take(1):
            raise repeated_id(repeated[0]["id"], read.plan)
        return frame
