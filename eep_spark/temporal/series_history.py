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
    """Detect what changed in the new snapshots, and build the state to store for the next run.

    The changes are lasting changes of a vertex (shifts), its outliers (surprises), and events of
    the whole network.
    """
    whole, population, kept = panel.whole, panel.population, panel.kept
    if whole.snapshots == 1:
        # Change detection needs two snapshots, so the ties of a single graph are not scanned. Only
        # its roles and degrees are stored for a later run to compare with.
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
