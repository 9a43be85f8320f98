"""The table `shifts`: vertices that arrived, left, or lastingly gained or lost ties or weight."""

import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.graph.kind import Kind
from eep_spark.graph.layer_names import layer_columns
from eep_spark.graph.tie_counts import take
from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.change_detection.renames import match_renames
from eep_spark.temporal.change_detection.rounding import significant_digits
from eep_spark.temporal.change_detection.share_tests import Cuts, significant_cuts
from eep_spark.temporal.change_detection.snapshot_activity import SnapshotActivity

SHIFT_KINDS = ("rose", "fell", "arrived", "left")
ROSE, FELL, ARRIVED, LEFT = range(4)
# A change in a vertex's share of the ties and one in its share of the weight are reported as one
# shift if they have the same direction and are at most this many snapshots apart.
MAX_SAME_SHIFT_DISTANCE = 2
# Two time windows are treated as disjoint if they overlap by at most this fraction of a window.
MAX_OVERLAP = 0.15


def find_shifts(
    activities: Sequence[SnapshotActivity],
    kind: Kind,
    everyone: Vertices,
    names: Sequence[str],
    dates: Sequence[str] | None,
    windows: Sequence[tuple[float, float] | None],
) -> pa.Table:
    """Return the lasting changes in vertices' shares of a layer's ties or weight, largest first.

    In a cumulative series, `activities` must hold only what each snapshot adds. `windows` holds the
    first and the last time of each snapshot, or None for one that is not a window.
    """
    used = _disjoint_snapshots(windows)
    activities, names = [activities[at] for at in used], [names[at] for at in used]
    dates = dates and [dates[at] for at in used]
    cuts = significant_cuts(activities, len(everyone))
    cuts = take(cuts, np.flatnonzero(~_repeats_a_change_of_weight(cuts, kind, len(names))))
    scores = np.abs(np.sqrt(cuts.share_after) - np.sqrt(cuts.share_before)).round(6)
    order = np.lexsort((cuts.layer, cuts.vertex, cuts.cut, -scores))
    cuts, scores = take(cuts, order), scores[order]
    kinds = _kinds(cuts, activities, len(everyone))
    columns = {"earlier": texts(names, cuts.cut - 1), "later": texts(names, cuts.cut)}
    if dates is not None:
        columns |= {
            "earlier_date": texts(dates, cuts.cut - 1),
            "later_date": texts(dates, cuts.cut),
        }
    renamed_from, renamed_to = _renames(cuts, kinds, activities, kind, len(everyone))
    return everyone.table(
        cuts.vertex,
        **columns,
        kind=texts(SHIFT_KINDS, kinds),
        **layer_columns(kind, cuts.layer),
        share_before=significant_digits(cuts.share_before, 5),
        share_after=significant_digits(cuts.share_after, 5),
        score=scores,
        measure=texts(("ties", "weight"), cuts.is_weight.astype(np.int8)),
        renamed_from=everyone.ids.take(from_numpy(renamed_from, renamed_from >= 0)),
        renamed_to=everyone.ids.take(from_numpy(renamed_to, renamed_to >= 0)),
        first_snapshot=texts(names, cuts.since),
        last_snapshot=texts(names, cuts.through),
        p_value=significant_digits(np.exp(-cuts.evidence), 2),
    )


def _disjoint_snapshots(windows: Sequence[tuple[float, float] | None]) -> list[int]:
    """Choose snapshots that do not overlap, from the last one back.

    Overlapping windows repeat each burst, which would then pass for a lasting change.
    """
    chosen: list[int] = []
    next_start = math.inf
    for snapshot, window in reversed(list(enumerate(windows))):
        if window is None:
            chosen.append(snapshot)
        # A slight overlap is accepted, such as daylight saving time or a short month causes.
        elif window[1] - next_start <= MAX_OVERLAP * (window[1] - window[0]):
            chosen.append(snapshot)
            next_start = window[0]
    return chosen[::-1]


def _repeats_a_change_of_weight(cuts: Cuts, kind: Kind, snapshots: int) -> np.ndarray:
    """Mark the changes in a vertex's share of ties that duplicate one in its share of weight."""
    rose = cuts.share_after > cuts.share_before
    series = (cuts.vertex * kind.layers + cuts.layer) * 2 + rose
    keys = series * (snapshots + MAX_SAME_SHIFT_DISTANCE) + cuts.cut
    distances = np.arange(-MAX_SAME_SHIFT_DISTANCE, MAX_SAME_SHIFT_DISTANCE + 1)
    return ~cuts.is_weight & np.isin(keys, keys[cuts.is_weight, None] + distances)


def _kinds(cuts: Cuts, activities: Sequence[SnapshotActivity], vertices: int) -> np.ndarray:
    """Classify each change point, as an index in `SHIFT_KINDS`.

    A vertex arrived if it is in no snapshot of the segment before the change point, and left if it
    is in none of the segment after. Otherwise it rose or fell.
    """
    kinds = np.where(cuts.share_after > cuts.share_before, ROSE, FELL)
    zeros = np.flatnonzero((cuts.share_before == 0) | (cuts.share_after == 0))
    cuts, rose = take(cuts, zeros), kinds[zeros] == ROSE
    first, last = np.where(rose, (cuts.since, cuts.cut - 1), (cuts.cut, cuts.through))
    was_present = np.zeros(len(zeros), bool)
    for snapshot, activity in enumerate(activities if len(zeros) else ()):
        is_present = np.zeros(vertices, bool)
        is_present[activity.vertices] = True
        was_present |= is_present[cuts.vertex] & (first <= snapshot) & (snapshot <= last)
    kinds[zeros[~was_present]] = np.where(rose, ARRIVED, LEFT)[~was_present]
    return kinds


def _renames(
    cuts: Cuts, kinds: np.ndarray, activities: Sequence[SnapshotActivity], kind: Kind, vertices: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each change point the vertex that it may be renamed from, and renamed to.

    Only an arrival can have the former, and a departure the latter. -1 means none.
    """
    rows = [np.flatnonzero(kinds == wanted) for wanted in (LEFT, ARRIVED)]
    # A vertex may leave at different snapshots in different layers. Renames are matched by its
    # latest departure, and likewise by the earliest arrival.
    moves, move_of_row = [], []
    for own, sign in zip(rows, (-1, 1), strict=True):
        own[:] = own[np.argsort(sign * cuts.cut[own], kind="stable")]
        movers, first, inverse = np.unique(cuts.vertex[own], return_index=True, return_inverse=True)
        moves.append((movers, cuts.cut[own[first]]))
        move_of_row.append(inverse)
    matched = match_renames(activities, kind, vertices, moves[0], moves[1])
    other_names = np.full((2, len(kinds)), -1)
    for side, (movers, when) in enumerate(moves):
        partners = np.full(len(movers), -1)
        partners[matched[side]] = moves[1 - side][0][matched[1 - side]]
        is_that_move = np.abs(cuts.cut[rows[side]] - when[move_of_row[side]]) <= 1
        other_names[side, rows[side]] = np.where(is_that_move, partners[move_of_row[side]], -1)
    renamed_to, renamed_from = other_names
    return renamed_from, renamed_to
