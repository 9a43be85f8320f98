"""The shifts of a series whose snapshots are loaded one at a time, as the evolution study does."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.graph.kind import Kind
from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.change_detection.shift_table import find_shifts
from eep_spark.temporal.change_detection.snapshot_activity import (
    SnapshotActivity,
    increments,
    measure_activity,
)
from eep_spark.temporal.population import Population
from eep_spark.temporal.series import Member


class RecordedSnapshot(NamedTuple):
    name: str
    date: str | None
    cumulative: bool
    # These are the first and the last time of the snapshot's window, or None if it has none.
    window: tuple[float, float] | None
    kind: Kind
    vertices: Vertices
    # In `activity`, vertices are still numbered from 0 within this snapshot. `ShiftRecorder.table`
    # replaces those numbers by ones that hold across all snapshots.
    activity: SnapshotActivity


class ShiftRecorder:
    """Keeps each snapshot's degrees, strengths and ties, to find shifts once its graph closes."""

    def __init__(self) -> None:
        self._snapshots: list[RecordedSnapshot] = []

    def add(self, member: Member) -> None:
        network, decimals = member.loaded.network, member.loaded.weight_decimals
        bounds = np.array([0, len(network.vertices)])
        who = np.arange(bounds[1], dtype=np.int32)
        [activity] = measure_activity(network, who, bounds, [decimals], member.cumulative)
        window = None if member.cumulative else member.bounds
        when = member.name, member.origin.get("until"), member.cumulative, window
        self._snapshots.append(RecordedSnapshot(*when, network.kind, network.vertices, activity))

    def table(self) -> pa.Table:
        snapshots = self._snapshots
        population = Population.of([each.vertices for each in snapshots])
        relations = sorted({name for each in snapshots for name in each.kind.relations})
        kind = snapshots[0].kind._replace(relations=tuple(relations))
        activities = [
            each.activity.with_layers_of(kind, each.kind)._replace(vertices=population.who[span])
            for each, span in zip(snapshots, population.spans, strict=True)
        ]
        if snapshots[0].cumulative:
            degrees, strengths = np.zeros((2, kind.layers, len(population.everyone)))
            activities = [increments(activity, degrees, strengths) for activity in activities]
        names, dates = [each.name for each in snapshots], [each.date or "" for each in snapshots]
        windows = [each.window for each in snapshots]
        return find_shifts(
            activities, kind, population.everyone, names, dates if dates[-1] else None, windows
        )
