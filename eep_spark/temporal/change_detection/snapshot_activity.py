"""The input of change detection: each snapshot's degrees, strengths and list of ties."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.graph.protocols import Adjacency
from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.change_detection.tie_scan import TieRows, scan_block
from eep_spark.temporal.population import Snapshot

# A tie is packed into one integer, with its source above this bit and its target below.
TARGET_BITS = 31
TARGET_MASK = (1 << TARGET_BITS) - 1
# The driver keeps lists of ties only up to the larger of these two limits, so that its memory grows
# with the number of vertices and not of edges.
MAX_TIES_PER_VERTEX, MAX_TIES_OF_SMALL_GRAPH = 16, 4_000_000


def tie_limit(vertices: int) -> int:
    """Return how many ties the driver may hold for a graph with this many vertices."""
    return max(MAX_TIES_PER_VERTEX * vertices, MAX_TIES_OF_SMALL_GRAPH)


class SeriesRows(NamedTuple):
    """The layout of the snapshots' disjoint union, where a row is one vertex in one snapshot."""

    everyone: Vertices
    who: np.ndarray  # Each row belongs to the vertex of this number in `everyone`.
    bounds: np.ndarray  # The bounds are each snapshot's first row, and then the number of rows.
    snapshots: Sequence[Snapshot]
    decimals: Sequence[int]  # A snapshot's stored weights are the user's times 10 to this power.
    names: Sequence[str]
    dates: Sequence[str] | None


class SnapshotActivity(NamedTuple):
    """One snapshot's degrees, strengths and ties.

    `degrees`, `strengths` and `concentration` have a row for each layer and a column per vertex.
    """

    vertices: np.ndarray  # The snapshot's vertices have these numbers in the whole series.
    degrees: np.ndarray
    # A strength is the sum of a vertex's weights, in the unit that the user gave.
    strengths: np.ndarray | None
    # The concentration is the Herfindahl index of a vertex's weights. It is 1 if one tie has all
    # the weight, and 1/d for d equal ties.
    concentration: np.ndarray | None
    # `ties` is None if the snapshot is cumulative, or has more edges than `tie_limit` allows.
    ties: list[TieRows] | None

    def tie_keys(self, relation: int, directed: bool) -> np.ndarray:
        """Return one relation's ties, each packed into an integer, in ascending order."""
        numbers = self.vertices.astype(np.int64)
        parts = [
            np.repeat(numbers.take(rows.sources) << TARGET_BITS, rows.counts)
            | numbers.take(rows.targets)
            for rows in self.ties or ()
            if rows.relation == relation
        ]
        keys = np.concatenate([np.empty(0, np.int64), *parts])
        # An undirected tie must have its lower vertex number first. That needs repair only where
        # the snapshots mix integer and text ids, which sort differently.
        if not directed and not is_ascending(numbers):
            keys = pack_ties(keys >> TARGET_BITS, keys & TARGET_MASK, directed)
        return keys if is_ascending(keys) else np.sort(keys)

    def relation_edges(self, kind: Kind) -> dict[str, int]:
        """Count the edges of each relation. A graph without named relations uses the name ""."""
        names = kind.relations or ("",)
        ends = self.degrees.sum(axis=1).reshape(len(names), -1).sum(axis=1)
        return dict(zip(names, (ends // 2).tolist(), strict=True))

    def with_layers_of(self, kind: Kind, own_kind: Kind) -> "SnapshotActivity":
        """Return a copy with the layers of `kind`, and zeros in relations that `own_kind` lacks."""
        if kind.relations == own_kind.relations:
            return self
        layers = kind.layers_of(own_kind)

        def spread(table: np.ndarray) -> np.ndarray:
            wider = np.zeros((kind.layers, table.shape[1]), table.dtype)
            wider[layers] = table
            return wider

        relations = [layer // kind.directions for layer in layers[:: kind.directions]]
        return SnapshotActivity(
            self.vertices,
            spread(self.degrees),
            None if self.strengths is None else spread(self.strengths),
            None if self.concentration is None else spread(self.concentration),
            self.ties and [rows._replace(relation=relations[rows.relation]) for rows in self.ties],
        )


def is_ascending(values: np.ndarray) -> bool:
    return bool((values[1:] >= values[:-1]).all())


def pack_ties(sources: np.ndarray, targets: np.ndarray, directed: bool) -> np.ndarray:
    """Pack each tie into one integer. An undirected tie has its lower end as the source."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    return sources.astype(np.int64) << TARGET_BITS | targets


def measure_activity(
    adjacency: Adjacency,
    who: np.ndarray,
    bounds: np.ndarray,
    decimals: Sequence[int],
    cumulative: bool,
) -> list[SnapshotActivity]:
    """Return each snapshot's degrees, strengths and ties, from one scan of their disjoint union.

    `who` maps each vertex of the union to its number in the series. `bounds` holds each snapshot's
    first vertex in the union, and then the union's size. A snapshot's stored weights are the user's
    times 10 to the power of its `decimals`.
    """
    kind, spans = adjacency.kind, list(pairwise(bounds.tolist()))
    is_wanted = np.array(
        [
            not cumulative and adjacency.degrees[first:last].sum() // 2 <= tie_limit(last - first)
            for first, last in spans
        ]
    )
    ties: list[list[TieRows]] = [[] for _ in spans]
    squares = np.zeros((kind.layers, len(who) if kind.weighted else 0))
    if kind.weighted or is_wanted.any():
        stage = "listing the ties of each snapshot"
        for scanned in adjacency.scan(stage, scan_block, bounds, is_wanted, kind.directed):
            if scanned.squared_weights is not None:
                squares[:, scanned.members] = scanned.squared_weights
            for rows in scanned.ties:
                ties[rows.snapshot].append(rows)
    activities = []
    for snapshot, (first, last) in enumerate(spans):
        strengths = concentration = None
        if kind.weighted:
            sums = adjacency.strengths[:, first:last].astype(float)
            concentration = squares[:, first:last] / np.maximum(sums, 1) ** 2
            strengths = sums * 10.0 ** -decimals[snapshot]
        degrees = adjacency.layer_degrees[:, first:last]
        listed = ties[snapshot] if is_wanted[snapshot] else None
        activities.append(
            SnapshotActivity(who[first:last], degrees, strengths, concentration, listed)
        )
    return activities


def increments(
    activity: SnapshotActivity, degrees: np.ndarray, strengths: np.ndarray | None
) -> SnapshotActivity:
    """Return what a cumulative snapshot adds to the one before it.

    `degrees` and `strengths` hold each vertex's values in the earlier cumulative snapshot, as
    layers × all vertices of the series. They are updated in place to those of this snapshot.
    """
    vertices = activity.vertices
    new_ties = np.maximum(activity.degrees - degrees[:, vertices], 0).astype(np.int64)
    degrees[:, vertices] = activity.degrees
    if strengths is None or activity.strengths is None or activity.concentration is None:
        return activity._replace(degrees=new_ties)
    new_weight = activity.strengths - strengths[:, vertices]
    # A tiny difference between two strengths is set to 0. It is floating-point error, which arises
    # when two runs read their weights with different numbers of decimals.
    new_weight[new_weight < 1e-12 * activity.strengths] = 0
    strengths[:, vertices] = activity.strengths
    # The Herfindahl index of the added weight is unknown, as only sums are kept. It is estimated as
    # that of all the vertex's ties, or as 1 / (the number of new ties) if that is larger.
    concentration = np.maximum(activity.concentration, 1 / np.maximum(new_ties, 1))
    return SnapshotActivity(vertices, new_ties, new_weight, concentration, None)
