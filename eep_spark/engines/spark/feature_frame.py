"""The table of features as a DataFrame, whose rows never pass through the driver."""

from contextlib import ExitStack
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from eep_spark._utils.arrow import from_numpy
from eep_spark.engines.spark.output import table_output
from eep_spark.engines.spark.shards.upload import frame_of
from eep_spark.graph.full_scan import lone_vertices
from eep_spark.io.output.destinations import PathLike
from eep_spark.vertex_features.feature_table import FeatureTable, as_tables, rows_of, tied_tables


def feature_frame(table: FeatureTable, keys: pa.Table, held: ExitStack) -> DataFrame:
    """Build a DataFrame with each vertex's identifying columns and its features.

    Row v of `keys` has the columns that identify vertex v, such as its id. A join adds them, so
    that no task needs the ids of all vertices.
    """
    adjacency: Any = table.adjacency
    known, names = table.known, table.names
    schema = pa.schema([("vertex", pa.int32()), *((name, pa.float64()) for name in names)])
    rows = adjacency.blocks.then(tied_tables, known, names).to_frame(schema, held)
    # The driver computes the features of vertices without ties itself. They are in no block, and it
    # has all the data that their features need.
    if lone := as_tables(rows_of(lone_vertices(adjacency), known), names):
        rows = rows.union(held.enter_context(frame_of(rows.sparkSession, pa.concat_tables(lone))))
    numbered = keys.append_column("vertex", from_numpy(np.arange(len(keys), dtype=np.int32)))
    who = held.enter_context(frame_of(rows.sparkSession, numbered))
    # Ask for a shuffle join. Spark sees each packed block as one small row, so it would
    # underestimate the size of the features and might broadcast them all.
    return who.hint("shuffle_hash").join(rows, "vertex", "inner").drop("vertex")


def write_features(table: FeatureTable, keys: pa.Table, path: PathLike) -> None:
    with ExitStack() as held:
        table_output.write_frame(
            feature_frame(table, table_output.safe_for(keys, path), held), path
        )
