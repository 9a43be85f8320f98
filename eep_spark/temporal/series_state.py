"""Where a series stands after its last snapshot: all that a later run needs to go on from there."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.change_detection.detector_state import DetectorState
from eep_spark.temporal.checkpoint import Checkpoint
from eep_spark.temporal.population import Snapshot


class RowFacts(NamedTuple):
    """The role and the measurements of some rows, each of which is one vertex in one snapshot."""

    labels: np.ndarray  # The role of each row, as uint8.
    degrees: np.ndarray
    amounts: np.ndarray  # The sum of each row's tie weights, or without weights its degree.
    # The Bray–Curtis distance from each row's ties to its role's mean ties, in thousandths.
    misfits: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "RowFacts":
        return RowFacts(*(column[rows] for column in self))

    def followed_by(self, later: "RowFacts") -> "RowFacts":
        return RowFacts(*map(np.concatenate, zip(self, later, strict=True)))


class SeriesState(NamedTuple):
    """What a run stores for the next: each vertex as last seen, and where the series stands."""

    vertices: Vertices
    # Each vertex's role and measurements in the last snapshot that it was in.
    rows: RowFacts
    # The number of snapshots since each vertex was last seen, which is 0 for a vertex of the last
    # snapshot.
    absent: np.ndarray
    # Arrays that the role model stores by name, with a value for each vertex, such as the negative
    # log-probability of each role.
    model_columns: dict[str, np.ndarray]
    # Whether the run let a vertex's earlier roles influence its later ones (--memory).
    used_memory: bool
    # The recent history of the vertices and the network, against which the next run detects
    # changes.
    detector: DetectorState
    last: Snapshot
    checkpoint: Checkpoint
    # The ties with an end time (--end) that still held when the run stopped, if they were stored.
    open_ties: pa.Table | None

    @property
    def snapshots(self) -> int:
        """The number of snapshots so far."""
        return self.checkpoint["snapshots"]
