"""The entry point, which finds the shifts, surprises and events of a series of snapshots."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.threads import parallel_map
from eep_spark.graph.kind import Kind
from eep_spark.graph.protocols import Adjacency
from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.change_detection.detector_state import (
    MAX_ABSENT,
    UNKNOWN,
    DetectorState,
    LastSeen,
    LayerState,
)
from eep_spark.temporal.change_detection.event_search import judge_steps
from eep_spark.temporal.change_detection.network_events import MAX_EPISODE_STEPS, NetworkEvent
from eep_spark.temporal.change_detection.shift_table import find_shifts
from eep_spark.temporal.change_detection.snapshot_activity import (
    SeriesRows,
    SnapshotActivity,
    increments,
    measure_activity,
)
from eep_spark.temporal.change_detection.step_history import StepFigures
from eep_spark.temporal.change_detection.surprise_table import (
    Surprises,
    score_snapshot,
    surprise_table,
)
from eep_spark.temporal.population import Snapshot


class SeriesChanges(NamedTuple):
    """What changed in a series. A step is the transition from one snapshot to the next.

    In a resumed run, step 0 leads from the earlier run's last snapshot to the first new one.
    """

    shifts: pa.Table
    surprises: pa.Table
    events: list[NetworkEvent]
    # For each step between snapshots, this is true if an event starts or ends there.
    unusual: np.ndarray
    # For each pair of consecutive snapshots, this is the fraction of the smaller one's ties that
    # the other lacks, or NaN if that is unknown.
    turnover: np.ndarray
    # The number of edges follows a cycle of this many snapshots, such as 7 days. None means no
    # cycle.
    rhythm: int | None
    # A later run resumes from this state. It covers every vertex of the series.
    state: DetectorState


class _NewSnapshot(NamedTuple):
    number: int  # The snapshots of this run are numbered from 0.
    snapshot: Snapshot
    relation_edges: dict[str, int]
    # In a cumulative series, `activity` holds only the ties that the snapshot adds.
    activity: SnapshotActivity
    roles: np.ndarray


def detect_changes(
    adjacency: Adjacency,
    series: SeriesRows,
    roles: np.ndarray,
    state: DetectorState | None = None,
    stored: np.ndarray | None = None,
) -> SeriesChanges:
    """Find the shifts, surprises and events of a series.

    `adjacency` holds the disjoint union of the snapshots.

    `roles` holds the role of each vertex in each snapshot. To resume, pass the earlier run's
    `state`, and in `stored` the index in ``series.everyone`` of each vertex of that state.
    """
    kind, vertices = adjacency.kind, len(series.everyone)
    if state is None or stored is None:
        state, stored = DetectorState.empty(), np.empty(0, np.int64)
    state = state.renumbered(stored, vertices)
    state.ties.directed = kind.directed
    earlier_steps, resumed = len(state.history.steps), bool(state.history.snapshots)
    cumulative = series.snapshots[0].cumulative
    activities = measure_activity(adjacency, series.who, series.bounds, series.decimals, cumulative)
    # A series stored in format version 1 lacks each vertex's degree in each layer. So the ties that
    # the next cumulative snapshot adds cannot be computed, and that snapshot gets no surprises.
    lacks_totals = cumulative and resumed and not state.layers
    layers = _layer_states(state, kind, cumulative)
    edges = [activity.relation_edges(kind) for activity in activities]
    if cumulative:
        activities = _increments(activities, layers)
    # `memberships` lists each snapshot's vertices and their roles. In a resumed run it starts with
    # the last snapshot of the earlier run.
    present = np.flatnonzero(state.last_seen.absent == 0)
    memberships = [(present, state.last_seen.role[present])] if resumed else []
    spans = [slice(*bounds) for bounds in pairwise(series.bounds)]
    memberships += [(series.who[span], roles[span]) for span in spans]

    def walk() -> pa.Table:
        """Score each new snapshot in order of time, and return the table `surprises`."""
        found = []
        for number, span in enumerate(spans):
            facts = series.snapshots[number], edges[number], activities[number]
            added = _NewSnapshot(number, *facts, roles[span])
            scored_layers = [] if lacks_totals and not number else layers
            found.append(_add_snapshot(state, kind, scored_layers, added))
        return surprise_table(found, kind, series)

    windows = [
        None if each.first is None or each.last is None else (each.first, each.last)
        for each in series.snapshots
    ]
    shift_table = partial(
        find_shifts, activities, kind, series.everyone, series.names, series.dates, windows
    )
    # The tables `shifts` and `surprises` are independent, so they are computed on two threads.
    makers: list[Callable[[], pa.Table]] = [shift_table, walk]
    shifts, surprises = parallel_map(lambda make: make(), makers)
    undone = partial(_moves_undone, memberships, vertices)
    judged = judge_steps(state.history, earlier_steps, undone)
    state.history = state.history.latest()
    return SeriesChanges(shifts, surprises, *judged, state)


def no_changes(everyone: Vertices, kind: Kind, dated: bool, state: DetectorState) -> SeriesChanges:
    """Return empty results, for a run that has no two snapshots to compare."""
    dates: list[str] | None = [] if dated else None
    series = SeriesRows(everyone, np.empty(0, np.int32), np.zeros(1, int), [], [], [], dates)
    tables = find_shifts([], kind, everyone, [], dates, []), surprise_table([], kind, series)
    return SeriesChanges(*tables, [], np.empty(0, bool), np.empty(0), None, state)


def _increments(
    activities: Sequence[SnapshotActivity], layers: Sequence[LayerState]
) -> list[SnapshotActivity]:
    """Return the ties that each cumulative snapshot adds, and update the stored degrees."""
    totals = np.stack([layer.totals for layer in layers], axis=1)
    added = [increments(activity, totals[0], totals[1]) for activity in activities]
    for layer, own in zip(layers, totals.swapaxes(0, 1), strict=True):
        layer.totals[:] = own
    return added


def _add_snapshot(
    state: DetectorState, kind: Kind, layers: Sequence[LayerState], added: _NewSnapshot
) -> Surprises:
    """Return a snapshot's surprises in the given layers, and record the snapshot in `state`."""
    seen, history, activity = state.last_seen, state.history, added.activity
    members, vertices = activity.vertices, len(seen.absent)
    is_tracked = seen.absent != UNKNOWN
    is_tracked[members] = True
    tracked = np.flatnonzero(is_tracked)
    compared = state.ties.remember(activity, kind, vertices, len(tracked))
    new_neighbours = compared.new_neighbours if compared else None
    found = score_snapshot(added.number, activity, new_neighbours, layers, tracked, seen.role)
    if added.snapshot.cumulative:
        # A cumulative snapshot is scored on its added ties, and each of those has a new neighbour.
        rows = np.zeros(vertices, np.intp)
        rows[members] = np.arange(len(members))
        found = found._replace(new_neighbours=activity.degrees[found.layer, rows[found.vertex]])
    degrees = activity.degrees.sum(axis=0) * bool(layers)
    if history.snapshots:
        repeated = compared.repeated if compared else None
        history.steps.append(_step_figures(seen, members, added.roles, degrees, repeated))
    history.snapshots.append(added.snapshot)
    history.relation_edges.append(added.relation_edges)
    seen.absent[tracked] += 1
    seen.absent[members], seen.role[members], seen.degree[members] = 0, added.roles, degrees
    forgotten = np.flatnonzero(seen.absent > MAX_ABSENT)
    seen.absent[forgotten] = UNKNOWN
    for layer in state.layers.values():
        layer.past[:, forgotten] = 0
    return found


def _layer_states(state: DetectorState, kind: Kind, cumulative: bool) -> list[LayerState]:
    """Return each layer's surprise model and history, adding empty ones for a new relation."""
    names = [(kind.relation_of(layer), kind.direction_of(layer)) for layer in range(kind.layers)]
    for name in names:
        if name not in state.layers:
            state.layers[name] = LayerState.empty(
                len(state.last_seen.absent), weighted=kind.weighted, cumulative=cumulative
            )
    return [state.layers[name] for name in names]


def _step_figures(
    seen: LastSeen,
    members: np.ndarray,
    roles: np.ndarray,
    degrees: np.ndarray,
    repeated: dict[str, int] | None,
) -> StepFigures:
    """Compare the roles and degrees of the vertices in both this snapshot and the previous one."""
    stayed = np.flatnonzero(seen.absent[members] == 0)
    changed = np.count_nonzero(seen.role[members[stayed]] != roles[stayed])
    before, after = seen.degree[members[stayed]], degrees[stayed]
    correlation = None
    if len(stayed) and np.ptp(before) and np.ptp(after):
        before, after = (each - each.mean() for each in (np.log1p(before), np.log1p(after)))
        scale = np.sqrt((before * before).sum() * (after * after).sum())
        correlation = round(float((before * after).sum() / scale), 6)
    return StepFigures(len(stayed), int(changed), correlation, repeated)


def _moves_undone(
    memberships: Sequence[tuple[np.ndarray, np.ndarray]], vertices: int, step: int
) -> np.ndarray:
    """Return whether the changes of role from snapshot `step` to the next were later reversed.

    There is a boolean for each of the following snapshots, up to `MAX_EPISODE_STEPS`. It is true if
    most of the vertices that changed role, and are in that snapshot, have their old role again.
    """
    (earlier, earlier_roles), (later, later_roles) = memberships[step : step + 2]
    roles_before, old_roles = np.full((2, vertices), UNKNOWN)
    roles_before[earlier] = earlier_roles
    movers = later[roles_before[later] != later_roles]
    old_roles[movers] = roles_before[movers]
    undone = [
        2 * np.count_nonzero(old_roles[members] == roles)
        > np.count_nonzero(old_roles[members] != UNKNOWN)
        for members, roles in memberships[step + 2 :][:MAX_EPISODE_STEPS]
    ]
    return np.array(undone, bool)
