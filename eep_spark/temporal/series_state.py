"""Where a series stands after its last snapshot: all that a later run needs to go on from there."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.change_detection.detector_state import DetectorState
from eep_spark.temporal.checkpoint import Checkpoint
from eep_spark.temporal.population import Snapshot


class RowFacts(NamedTuple):
    """What is known of some rows, each of which is one vertex in one snapshot."""

    labels: np.ndarray  # The roles, as uint8.
    degrees: np.ndarray
    amounts: np.ndarray  # The sums of the weights. In a graph without weights, the degrees.
    misfits: np.ndarray  # The misfits, in thousandths.

    def take(self, rows: np.ndarray | slice) -> "RowFacts":
        return RowFacts(*(column[rows] for column in self))

    def followed_by(self, later: "RowFacts") -> "RowFacts":
        return RowFacts(*map(np.concatenate, zip(self, later, strict=True)))


class SeriesState(NamedTuple):
    """What a run stores for the next: each vertex as last seen, and where the series stands."""

    vertices: Vertices
    rows: RowFacts
    # The number of snapshots since each vertex was last seen. It is 0 if it is in the last one.
    absent: np.ndarray
    # The role model's own columns, with a value for each vertex, such as the cost of each role.
    model_columns: dict[str, np.ndarray]
    # Whether the run let a vertex's earlier roles influence its later ones (--memory).
    used_memory: bool
    # The recent history with which the next run's surprises and events are compared.
    detector: DetectorState
    last: Snapshot
    checkpoint: Checkpoint
    open_ties: pa.Table | None  # The ties with an end that still hold: see `open_ties`.

    @property
    def snapshots(self) -> int:
        """The number of snapshots so far."""
        return self.checkpoint["snapshots"]
