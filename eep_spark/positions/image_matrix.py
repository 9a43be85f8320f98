"""The tables of a blockmodel (ties between positions) and an embedding (a vertex's ties)."""

import numpy as np
import pyarrow as pa

from eep_spark.graph.kind import Kind
from eep_spark.graph.layer_names import layer_columns
from eep_spark.graph.tie_counts import CellTies, DegreeVectors
from eep_spark.graph.vertices import Vertices


def blockmodel_table(
    ties: CellTies, names: pa.Array, sizes: np.ndarray, kind: Kind, decimals: int
) -> pa.Table:
    """Make a table with a row for each layer and each pair of positions that has ties."""
    ties = CellTies(*(column.astype(np.int64, copy=False) for column in ties))
    layers, cells = ties.layer_and_cell(sizes.sum())
    # In an undirected layer, an edge within a position has been counted from both its ends.
    counted_twice = (cells == ties.target) & (np.take(kind.opposite, layers) == layers)
    table = pa.table(
        {
            "position": names.take(cells),
            "target": names.take(ties.target),
            **layer_columns(kind, layers),
            "edges": ties.edges // (1 + counted_twice),
            "least": _unscale(ties.least(sizes[cells]), decimals),
            "mean": _unscale(ties.total, decimals) / sizes[cells],
            "greatest": _unscale(ties.greatest, decimals),
        }
    )
    return _relation_last(table)


def embedding_table(
    vectors: DegreeVectors, vertices: Vertices, names: pa.Array, kind: Kind, decimals: int
) -> pa.Table:
    """Make a table with a row for each vertex, layer and position that the vertex has ties to."""
    table = vertices.table(
        vectors.vertex,
        target=names.take(vectors.target),
        **layer_columns(kind, vectors.layer),
        count=_unscale(vectors.amount, decimals),
    )
    return _relation_last(table)


def _relation_last(table: pa.Table) -> pa.Table:
    """Move the column ``relation`` to the end, so that it shifts none of the other columns."""
    return table.select(sorted(table.column_names, key=lambda name: name == "relation"))


def _unscale(amounts: np.ndarray, decimals: int) -> np.ndarray:
    return amounts / 10.0**decimals if decimals else amounts
