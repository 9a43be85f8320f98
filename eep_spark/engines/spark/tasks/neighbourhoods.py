"""The executors' part in counting triangles and Shapley values in an undirected graph."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, to_numpy
from eep_spark.graph.blocks import Block


def shares(block: Block, degrees: np.ndarray, unit: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the block's vertices, and what their neighbours add to their Shapley values.

    Each neighbour adds 1 / (1 + its degree), in fixed point with `unit` standing for 1.
    """
    each = unit // (1 + degrees[block.neighbours].astype(np.int64))
    return block.members, np.add.reduceat(each, block.offsets[0, :-1])


def upward_arcs(block: Block, degrees: np.ndarray) -> pa.Table:
    """Select the arcs to a neighbour of higher degree, or of equal degree and higher number."""
    vertex, neighbour = np.repeat(block.members, block.degrees[0]), block.neighbours
    near, far = degrees[vertex], degrees[neighbour]
    upward = (near < far) | ((near == far) & (vertex < neighbour))
    ends = [from_numpy(vertex[upward]), from_numpy(neighbour[upward])]
    return pa.Table.from_arrays(ends, ["vertex", "neighbour"])


def as_arrays(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for batch in batches:
        yield to_numpy(batch["vertex"], np.int32), to_numpy(batch["triangles"], np.int64)
