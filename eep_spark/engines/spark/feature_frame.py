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
    """Build the DataFrame. A join adds the ids in `keys`, so that no task needs all of them."""
    adjacency: Any = table.adjacency
    known, names = table.known, table.names
    schema = pa.schema([("vertex", pa.int32()), *((name, pa.float64()) for name in names)])
    rows = adjacency.blocks.then(tied_tables, known, names).to_frame(schema, held)
    # Vertices without ties are in no block, and their rows need nothing that the driver lacks.
    if lone := as_tables(rows_of(lone_vertices(adjacency), known), names):
        rows = rows.union(held.enter_context(frame_of(rows.sparkSession, pa.concat_tables(lone))))
    numbered = keys.append_column("vertex", from_numpy(np.arange(len(keys), dtype=np.int32)))
    who = held.enter_context(frame_of(rows.sparkSession, numbered))
    # Spark takes the packed blocks for a few small rows, and might broadcast all the features.
    return who.hint("shuffle_hash").join(rows, "vertex", "inner").drop("vertex")


def write_features(table: FeatureTable, keys: pa.Table, path: PathLike) -> None:
    with ExitStack() as held:
        table_output.write_frame(
            feature_frame(table, table_output.safe_for(keys, path), held), path
        )
