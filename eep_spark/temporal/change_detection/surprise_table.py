"""The table `surprises`: the vertices whose ties in one snapshot are far from their prediction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.graph.kind import Kind
from eep_spark.graph.layer_names import layer_columns
from eep_spark.graph.tie_counts import join, take
from eep_spark.temporal.change_detection.detector_state import LayerState
from eep_spark.temporal.change_detection.rounding import significant_digits
from eep_spark.temporal.change_detection.snapshot_activity import SeriesRows, SnapshotActivity
from eep_spark.temporal.change_detection.surprise_model import (
    MEASURES,
    LayerObservation,
    VertexPast,
)

# The table `surprises` lists only scores, -log10(p), of at least this, so p is at most 0.01.
MIN_SCORE = 2.0


class Surprises(NamedTuple):
    vertex: np.ndarray
    snapshot: np.ndarray
    layer: np.ndarray
    # This is the index in `MEASURES` of the most surprising measure, to which `expected` and
    # `observed` refer.
    measure: np.ndarray
    new_neighbours: np.ndarray  # The number of new neighbours is -1 if it is unknown.
    expected: np.ndarray
    observed: np.ndarray
    score: np.ndarray
    # `tests` is the number of vertices × layers that were scored in the surprise's snapshot.
    tests: np.ndarray


NO_SURPRISES = Surprises(*(np.empty(0, kind) for kind in [int] * 5 + [float] * 3 + [int]))


def score_snapshot(
    snapshot: int,
    activity: SnapshotActivity,
    new_neighbours: np.ndarray | None,
    layers: Sequence[LayerState],
    tracked: np.ndarray,
    earlier_roles: np.ndarray,
) -> Surprises:
    """Return one snapshot's surprises in each layer, and update the layers' models with it.

    `tracked` lists the vertices that are in this snapshot or are remembered from earlier ones.
    `new_neighbours` and `earlier_roles` cover all vertices of the series.
    """
    chosen = slice(None) if len(tracked) == len(earlier_roles) else tracked

    def of_tracked(values: np.ndarray) -> np.ndarray:
        spread = np.zeros(len(earlier_roles))
        spread[activity.vertices] = values
        return spread[chosen]

    parts, tests = [NO_SURPRISES], 0
    for layer, state in enumerate(layers):
        # A layer without any tie is skipped. Its absence is reported once, as an event of the
        # network, and not as a surprise of every vertex.
        if not activity.degrees[layer].any():
            continue
        seen = LayerObservation(
            of_tracked(activity.degrees[layer]),
            None if activity.strengths is None else of_tracked(activity.strengths[layer]),
            None if new_neighbours is None else new_neighbours[layer, chosen],
            earlier_roles[chosen],
        )
        past = state.past[:, chosen].astype(float)
        unused = [np.empty(0)] * (len(VertexPast._fields) - len(past))
        scored = state.model.score_and_learn(VertexPast(*past, *unused), seen, MIN_SCORE)
        state.past[:, chosen] = past
        if scored is None:
            continue
        places, count = scored.places, len(scored.places)
        new = np.full(count, -1) if seen.new_neighbours is None else seen.new_neighbours[places]
        where = tracked[places], np.full(count, snapshot), np.full(count, layer)
        figures = scored.expected, scored.observed, scored.scores
        parts.append(Surprises(*where, scored.measures, new, *figures, np.zeros(count, int)))
        tests += len(tracked)
    found = join(parts)
    return found._replace(tests=np.full(len(found.tests), tests))


def surprise_table(parts: Sequence[Surprises], kind: Kind, series: SeriesRows) -> pa.Table:
    """Return the surprises of all snapshots as a table, with the highest score first."""
    found = join([NO_SURPRISES, *parts])
    found = take(found, np.lexsort((found.layer, found.vertex, found.snapshot, -found.score)))
    when = {"snapshot": texts(series.names, found.snapshot)}
    if series.dates is not None:
        when["date"] = texts(series.dates, found.snapshot)
    return series.everyone.table(
        found.vertex,
        **when,
        **layer_columns(kind, found.layer),
        expected=significant_digits(found.expected, 4),
        observed=significant_digits(found.observed, 12),
        new_neighbours=from_numpy(found.new_neighbours, found.new_neighbours >= 0),
        score=found.score,
        measure=texts(MEASURES, found.measure),
        by_chance=significant_digits(found.tests * 10.0**-found.score, 3),
    )
