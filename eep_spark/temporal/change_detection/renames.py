"""Detection of changed ids: one vertex leaves, and another arrives with the same neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import opens_run, ranges
from eep_spark.graph.kind import Kind
from eep_spark.graph.tie_counts import take
from eep_spark.temporal.change_detection.snapshot_activity import SnapshotActivity

# To detect a rename, the old id's neighbours in this many snapshots before it left are compared
# with the new id's in as many after it arrived.
COMPARED_SNAPSHOTS = 3
# To be paired, the old and the new id must have this many neighbours in common, and their vectors
# of neighbours at least this cosine similarity. A neighbour is weighted by the number of snapshots
# in which it is tied to the id, so that regular neighbours outweigh chance ones.
MIN_SHARED_NEIGHBOURS, MIN_COSINE = 3, 0.6
# A neighbour that is tied to more arriving vertices than this is not used to pair ids. It says
# little about which is which, and the number of pairs would grow quadratically.
MAX_ARRIVALS_PER_NEIGHBOUR = 50


class CountedTies(NamedTuple):
    """The distinct ties of the departing or of the arriving vertices, sorted by `ties`."""

    ties: np.ndarray  # Each tie's layer and neighbour are packed into one number.
    # Each tie belongs to the vertex at this index in the list of departing or arriving vertices.
    places: np.ndarray
    counts: np.ndarray  # Each tie is in this many of the compared snapshots.


def match_renames(
    activities: Sequence[SnapshotActivity],
    kind: Kind,
    vertices: int,
    departures: tuple[np.ndarray, np.ndarray],
    arrivals: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices in `departures` and in `arrivals` of pairs that may be a renamed vertex.

    Each argument is two arrays: the vertices, and the first snapshot after each one left or
    arrived. Each vertex of a pair must be more similar to the other than to any third.
    """
    if not len(departures[0]) or not len(arrivals[0]):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    old = _ties_near(activities, kind, vertices, *departures, -COMPARED_SNAPSHOTS)
    new = _ties_near(activities, kind, vertices, *arrivals, 0)
    first, last = (np.searchsorted(new.ties, old.ties, side) for side in ("left", "right"))
    matches = np.where(last - first <= MAX_ARRIVALS_PER_NEIGHBOUR, last - first, 0)
    # Each tie is listed once for every pair of a departure and an arrival that shares it.
    shared_old = take(old, np.repeat(np.arange(len(matches)), matches))
    shared_new = take(new, ranges(first, matches))
    # A departure and an arrival may be one snapshot apart, because a vertex that is renamed during
    # a snapshot appears in it under both ids.
    in_time = np.abs(departures[1][shared_old.places] - arrivals[1][shared_new.places]) <= 1
    keys = (shared_old.places * len(arrivals[0]) + shared_new.places)[in_time]
    pairs, pair_of_tie, shared = np.unique(keys, return_inverse=True, return_counts=True)
    leaver, arrival = np.divmod(pairs, len(arrivals[0]))
    products = np.bincount(pair_of_tie, (shared_old.counts * shared_new.counts)[in_time])
    old_squares, new_squares = (np.bincount(each.places, each.counts**2) for each in (old, new))
    cosines = products / np.sqrt(old_squares[leaver] * new_squares[arrival])
    kept = (shared >= MIN_SHARED_NEIGHBOURS) & (cosines >= MIN_COSINE)
    kept &= _is_only_best(leaver, cosines) & _is_only_best(arrival, cosines)
    return leaver[kept], arrival[kept]


def _ties_near(
    activities: Sequence[SnapshotActivity],
    kind: Kind,
    vertices: int,
    chosen: np.ndarray,
    cuts: np.ndarray,
    offset: int,
) -> CountedTies:
    """Count how often each chosen vertex has each tie, around its departure or arrival.

    For ``chosen[i]``, `COMPARED_SNAPSHOTS` snapshots are read, starting at ``cuts[i] + offset``.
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
    keys = np.concatenate(ties) * len(chosen) + np.concatenate(places)
    keys, counts = np.unique(keys, return_counts=True)
    return CountedTies(*np.divmod(keys, len(chosen)), counts)


def _is_only_best(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Mark the greatest value of each group, unless it occurs more than once in the group."""
    order = np.lexsort((-values, groups))
    opens = opens_run(groups[order])
    is_tied = np.append(~opens[1:] & (np.diff(values[order]) == 0), False)[: len(order)]
    is_best = np.zeros(len(order), bool)
    is_best[order] = opens & ~is_tied
    return is_best
