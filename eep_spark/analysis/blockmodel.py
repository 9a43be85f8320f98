"""How the positions are tied to one another, and each vertex to the positions."""

import numpy as np
import pyarrow as pa

from eep_spark.core.verification import Blocks, DegreeVectors


def blockmodel_table(
    blocks: Blocks, names: pa.Array, sizes: np.ndarray, *, directed: bool, decimals: int
) -> pa.Table:
    """A row for each position and each target that it has ties to."""
    counted_twice = (blocks.cell == blocks.target) & (not directed)
    return pa.table(
        {
            "position": names.take(blocks.cell),
            "target": names.take(blocks.target),
            **_direction(blocks.direction, directed),
            "edges": blocks.edges // (1 + counted_twice),
            "least": _unscale(blocks.least, decimals),
            "mean": _unscale(blocks.total, decimals) / sizes[blocks.cell],
            "greatest": _unscale(blocks.greatest, decimals),
        }
    )


def embedding_table(
    vectors: DegreeVectors, ids: pa.Array, names: pa.Array, *, directed: bool, decimals: int
) -> pa.Table:
    """A row for each non-zero entry of a degree vector."""
    return pa.table(
        {
            "id": ids.take(vectors.vertex),
            "target": names.take(vectors.target),
            **_direction(vectors.direction, directed),
            "count": _unscale(vectors.amount, decimals),
        }
    )


def _direction(direction: np.ndarray, directed: bool) -> dict[str, pa.Array]:
    return {"direction": pa.array(["out", "in"]).take(direction)} if directed else {}


def _unscale(amounts: np.ndarray, decimals: int) -> np.ndarray:
    return amounts / 10.0**decimals if decimals else amounts
