"""Matching a table of positions or classes to the vertices of a graph."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.memory_limits import release_unused
from eep_spark.api.loaded_graph import Loaded
from eep_spark.api.results.partition_result import Partition
from eep_spark.api.vertex_keys import from_dict, rejoin_keys
from eep_spark.engines.choice import load, open_engine
from eep_spark.graph.ids import encode
from eep_spark.graph.protocols import Engine
from eep_spark.graph.vertices import Vertices


def as_source(positions: Any) -> Any:
    """Positions in a form that the readers take."""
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


def labels_for(
    vertices: Vertices, table: pa.Table, *, what: str = "position", allow_others: bool = False
) -> tuple[pa.Array, np.ndarray]:
    """The labels that the vertices have, ascending, and each vertex's index among those."""
    table = rejoin_keys(table, vertices)
    ids, rows = vertices.ids, vertices.rows_in(table)
    if len(missing := np.flatnonzero(rows < 0)):
        raise EepError(
            f"the table gives no {what} to {len(missing):,} of the graph's {len(ids):,} vertices, "
            f"such as {ids[missing[0]].as_py()!r}"
        )
    if len(table) > len(ids) and not allow_others:
        other = np.setdiff1d(np.arange(len(table)), rows)[0]
        raise EepError(
            f"{len(table) - len(ids):,} of the table's ids are not in the graph, such as "
            f"{table['id'][other].as_py()!r}; was it made from another snapshot?"
        )
    names, (labels,) = encode([table["position"].take(from_numpy(rows))])
    return names, labels


@contextmanager
def positioned(
    edges: Any, positions: Any, options: Mapping[str, Any]
) -> Iterator[tuple[Loaded, pa.Array, np.ndarray]]:
    """The loaded graph, its positions' names, and each vertex's index among those."""
    with open_engine([edges, positions], options) as engine:
        # A bad table should not wait for Spark's loading; locally it would add to the peak memory.
        table = read_positions(engine, positions) if engine.name == "spark" else None
        with load(engine, edges, options) as loaded:
            table = read_positions(engine, positions) if table is None else table
            release_unused()
            names, labels = labels_for(loaded.network.vertices, table)
            del table
            release_unused()
            yield loaded, names, labels
