"""Adding the snapshots of a run to its series: what changed in them, and the state after them."""

import numpy as np
import pyarrow as pa

from eep_spark.temporal.change_detection.detector import SeriesChanges, detect_changes, no_changes
from eep_spark.temporal.change_detection.detector_state import DetectorState
from eep_spark.temporal.change_detection.snapshot_activity import SeriesRows
from eep_spark.temporal.panel import Panel
from eep_spark.temporal.population import subset
from eep_spark.temporal.series_state import RowFacts, SeriesState


def advance_series(
    panel: Panel,
    rows: RowFacts,
    model_columns: dict[str, np.ndarray],
    used_memory: bool,
    open_ties: pa.Table | None,
) -> tuple[SeriesChanges, SeriesState]:
    """Find the shifts, surprises and events of the new rows, and build the next state."""
    whole, population, kept = panel.whole, panel.population, panel.kept
    if whole.snapshots == 1:
        # A single graph has no shifts, surprises or events. So its ties are not scanned, and a
        # later run starts from the roles and degrees alone.
        detector = DetectorState.from_version_1(
            panel.snapshots, [], rows.labels, rows.degrees, kept.absent
        )
        changes = no_changes(whole.everyone, panel.adjacency.kind, False, detector)
        vertices = whole.everyone
    else:
        series = SeriesRows(
            whole.everyone,
            panel.new_who,
            population.bounds,
            panel.snapshots,
            panel.decimals,
            population.names,
            population.dates,
        )
        earlier = panel.state and panel.state.detector
        changes = detect_changes(panel.adjacency, series, rows.labels, earlier, panel.stored)
        changes = changes._replace(state=changes.state.take(kept.numbers))
        rows = (panel.earlier.followed_by(rows) if panel.state else rows).take(kept.rows)
        vertices = subset(whole.everyone, kept.numbers)
    last, checkpoint = panel.snapshots[-1], panel.members[-1].checkpoint
    of_vertices = vertices, rows, kept.absent, model_columns
    return changes, SeriesState(
        *of_vertices, used_memory, changes.state, last, checkpoint, open_ties
    )
