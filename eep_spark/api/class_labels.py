"""The arguments that hold positions or classes: a result, a dict, a path or a table."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark._utils.memory_limits import release_unused
from eep_spark.api.results.partition_result import Partition
from eep_spark.api.vertex_keys import from_dict
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.graph.loaded_network import LoadedNetwork
from eep_spark.graph.protocols import Engine
from eep_spark.positions.class_tables import labels_for
from eep_spark.temporal.graph_loading import GraphOptions, open_graph


def as_source(positions: Any) -> Any:
    """Convert a result or a dict to a table, which the readers take. Others stay as they are."""
    if isinstance(positions, Partition):
        return positions.to_arrow()
    if not isinstance(positions, Mapping):
        return positions
    if any(isinstance(value, Partition) for value in positions.values()):
        raise EepError("these are the partitions for several ε: pick one, as in results[2]")
    return from_dict(positions)


def read_positions(engine: Engine, source: Any) -> pa.Table:
    table = as_source(source)
    return table if isinstance(source, Partition) else engine.read_positions(table)


@contextmanager
def open_with_positions(
    edges: Any, positions: Any, options: GraphOptions, placement: EngineOptions
) -> Iterator[tuple[LoadedNetwork, pa.Array, np.ndarray]]:
    """Yield the loaded graph, the names of its positions, and each vertex's index among those."""
    with open_engine([edges, positions], placement) as engine:
        # On Spark the table is read first, so that a bad one is refused before the long loading.
        # Locally it is read afterwards, because it would add to the loading's peak memory.
        table = read_positions(engine, positions) if engine.name == "spark" else None
        with open_graph(engine, edges, options) as loaded:
            table = read_positions(engine, positions) if table is None else table
            release_unused()
            names, labels = labels_for(loaded.network.vertices, table)
            del table
            release_unused()
            yield loaded, names, labels
