"""Pairs of a vertex that left and one that arrived with the same neighbours."""

from collections.abc import Sequence

import numpy as np

from eep_spark._utils.sorted_runs import opens_run, ranges
from eep_spark.graph.kind import Kind
from eep_spark.temporal.change_detection.snapshot_activity import SnapshotActivity

# The neighbours of so many snapshots on each side of the change are compared.
COMPARED_SNAPSHOTS = 3
# The two vertices must share this many neighbours, with this Jaccard index.
MIN_SHARED_NEIGHBOURS, MIN_JACCARD = 3, 0.4
# A neighbour of more arrivals than this tells them apart too little to be worth its pairs.
MAX_ARRIVALS_PER_NEIGHBOUR = 50


def match_renames(
    activities: Sequence[SnapshotActivity],
    kind: Kind,
    vertices: int,
    departures: tuple[np.ndarray, np.ndarray],
    arrivals: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Return the places in `departures` and in `arrivals` of the pairs that may be one vertex.

    Both hold vertices, and for each the first snapshot after its change. Each vertex of a pair
    must be the other's only best match.
    """
    if not len(departures[0]) or not len(arrivals[0]):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    leaver, old_ties = _ties_near(activities, kind, vertices, *departures, -COMPARED_SNAPSHOTS)
    arrival, new_ties = _ties_near(activities, kind, vertices, *arrivals, 0)
    first, last = (np.searchsorted(new_ties, old_ties, side) for side in ("left", "right"))
    matches = np.where(last - first <= MAX_ARRIVALS_PER_NEIGHBOUR, last - first, 0)
    old, new = np.repeat(leaver, matches), arrival[ranges(first, matches)]
    # An id that is renamed in the middle of a snapshot is in that snapshot under both names.
    in_time = np.abs(departures[1][old] - arrivals[1][new]) <= 1
    pairs, shared = np.unique(old[in_time] * len(arrivals[0]) + new[in_time], return_counts=True)
    old, new = np.divmod(pairs, len(arrivals[0]))
    jaccard = shared / (np.bincount(leaver)[old] + np.bincount(arrival)[new] - shared)
    kept = (shared >= MIN_SHARED_NEIGHBOURS) & (jaccard >= MIN_JACCARD)
    kept &= _is_only_best(old, jaccard) & _is_only_best(new, jaccard)
    return old[kept], new[kept]


def _ties_near(
    activities: Sequence[SnapshotActivity],
    kind: Kind,
    vertices: int,
    chosen: np.ndarray,
    cuts: np.ndarray,
    offset: int,
) -> tuple[np.ndarray, np.ndarray]:
    """List the distinct ties of the chosen vertices, in the snapshots from `offset` after a cut.

    Return each tie's place in `chosen`, and its layer and neighbour as one number, ascending.
    """
    places, ties = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for snapshot, activity in enumerate(activities):
        since = snapshot - cuts - offset
        near = np.flatnonzero((since >= 0) & (since < COMPARED_SNAPSHOTS))
        if not len(near):
            continue
        place_of = np.full(vertices, -1, np.int32)
        place_of[chosen[near]] = near
        place_of = place_of[activity.vertices]
        for rows in activity.ties or ():
            sources, layer = np.repeat(rows.sources, rows.counts), rows.relation * kind.directions
            for own, other, seen_in in (
                (sources, rows.targets, layer),
                (rows.targets, sources, kind.opposite[layer]),
            ):
                wanted = np.flatnonzero(place_of.take(own) >= 0)
                places.append(place_of[own[wanted]])
                ties.append(activity.vertices[other[wanted]].astype(np.int64) + seen_in * vertices)
    tie, place = np.divmod(
        np.unique(np.concatenate(ties) * len(chosen) + np.concatenate(places)), len(chosen)
    )
    return place, tie


def _is_only_best(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Mark the greatest value of each group, unless it is tied, as the ids would then decide."""
    order = np.lexsort((-values, groups))
    opens = opens_run(groups[order])
    is_tied = np.append(~opens[1:] & (np.diff(values[order]) == 0), False)[: len(order)]
    is_best = np.zeros(len(order), bool)
    is_best[order] = opens & ~is_tied
    return is_best
