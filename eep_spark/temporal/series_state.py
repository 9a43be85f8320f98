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
    """Each vertex as it was last seen, and the series as a whole."""

    vertices: Vertices
    rows: RowFacts
    absent: (
        np.ndarray
    )  # For how many snapshots each vertex has been absent; 0 if it is in the last.
    model_columns: dict[str, np.ndarray]  # What the hidden Markov model keeps for each vertex.
    used_memory: bool  # Whether the last roles depended on the snapshots before them.
    detector: DetectorState  # What shifts, surprises and events are judged against.
    last: Snapshot
    checkpoint: Checkpoint
    open_ties: pa.Table | None  # The ties with an end that still hold: see `open_ties`.

    @property
    def snapshots(self) -> int:
        """The number of snapshots so far."""
        return self.checkpoint["snapshots"]
