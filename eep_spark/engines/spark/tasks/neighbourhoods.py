"""The executors' part in counting triangles and Shapley values in an undirected graph."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, to_numpy
from eep_spark.graph.blocks import Block


def shares(block: Block, degrees: np.ndarray, unit: int) -> tuple[np.ndarray, np.ndarray]:
    """Add up `unit` // (1 + degree) over the neighbours of each member."""
    each = unit // (1 + degrees[block.neighbours].astype(np.int64))
    return block.members, np.add.reduceat(each, block.offsets[0, :-1])


def upward_arcs(block: Block, degrees: np.ndarray) -> pa.Table:
    """Select the arcs that lead to a higher degree, or at equal degrees to a higher number."""
    vertex, neighbour = np.repeat(block.members, block.degrees[0]), block.neighbours
    near, far = degrees[vertex], degrees[neighbour]
    upward = (near < far) | ((near == far) & (vertex < neighbour))
    ends = [from_numpy(vertex[upward]), from_numpy(neighbour[upward])]
    return pa.Table.from_arrays(ends, ["vertex", "neighbour"])


def as_arrays(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for batch in batches:
        yield to_numpy(batch["vertex"], np.int32), to_numpy(batch["triangles"], np.int64)
