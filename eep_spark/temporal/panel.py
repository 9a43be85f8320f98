"""The snapshots of one run as panel data, with a row for each vertex in each snapshot."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.kind import MAX_RELATIONS, Kind
from eep_spark.graph.protocols import Adjacency, Engine
from eep_spark.temporal.change_detection.detector_state import MAX_ABSENT
from eep_spark.temporal.period_labels import in_words
from eep_spark.temporal.population import Population, Snapshot, subset
from eep_spark.temporal.schedule import MIN_COVERED
from eep_spark.temporal.series import Member
from eep_spark.temporal.series_state import RowFacts, SeriesState
from eep_spark.temporal.weight_units import Units


class KeptVertices(NamedTuple):
    """The vertices that a run stores for the next run, in ascending order of their numbers."""

    # The index of each kept vertex among all the vertices, stored or new, in `Panel.whole`.
    numbers: np.ndarray
    rows: np.ndarray  # The row of each kept vertex in the last snapshot that it was in.
    absent: np.ndarray  # The number of snapshots since each kept vertex was last seen.


def common_kind(members: Sequence[Member], relations: Sequence[str] = ()) -> Kind:
    """Return the kind of graph that has the relations of all snapshots, and the given ones."""
    kinds = [member.loaded.network.kind for member in members]
    names = tuple(sorted({*relations, *(name for kind in kinds for name in kind.relations)}))
    if len(names) > MAX_RELATIONS:
        raise EepError(
            f"the snapshots have {len(names)} relations between them, and at most "
            f"{MAX_RELATIONS} are possible: keep fewer (--where)"
        )
    return kinds[0]._replace(relations=names)


def side_by_side(
    engine: Engine, members: Sequence[Member], kind: Kind, held: ExitStack
) -> Adjacency:
    """Return the disjoint union of the snapshots as one graph, which `held` closes on exit."""
    networks = [member.loaded.network for member in members]
    if len(networks) == 1 and networks[0].kind == kind:
        return networks[0]
    return held.enter_context(closing(engine.side_by_side(networks, kind)))


def populations(
    members: Sequence[Member], state: SeriesState | None
) -> tuple[Population, Population, np.ndarray]:
    """Number the rows (one vertex in one snapshot) of this run, with and without stored vertices.

    The results are the population that includes the vertices of the earlier run's state, the
    population of the new snapshots alone, and the index in the state of each stored vertex's row. A
    resumed run may have no new snapshot.
    """
    vertices = [member.loaded.network.vertices for member in members]
    origins, order = [member.origin for member in members], np.empty(0, np.int64)
    if state:
        groups = np.flatnonzero(state.absent > 0), np.flatnonzero(state.absent == 0)
        vertices = [*(subset(state.vertices, group) for group in groups), *vertices]
        origins, order = [{}, state.last.origin, *origins], np.concatenate(groups)
    dates = [origin.get("until", "") for origin in origins] if "until" in origins[-1] else None
    whole = Population.of(vertices, dates, state.snapshots - 2 if state else 0)
    return whole, whole.from_snapshot(len(vertices) - len(members)), order


class Panel:
    """The new snapshots of a run, joined to the vertices that any earlier run stored in its state.

    Attributes
    ----------
    adjacency
        The disjoint union of the new snapshots, as one graph.
    population
        The rows of the new snapshots. A row is one vertex in one snapshot.
    whole
        The rows of the new snapshots, preceded in a resumed series by two snapshots made of the
        stored vertices: first those absent from the earlier run's last snapshot, then those in it.
    order
        For each row of a stored vertex in `whole`, that vertex's index in the state's arrays.
    """

    def __init__(
        self,
        adjacency: Adjacency,
        members: Sequence[Member],
        state: SeriesState | None = None,
        tie: float | None = None,
    ) -> None:
        """Number the rows of the snapshots, and find the units of their weights.

        `tie` is the weight that is regarded as one average tie. By default it is the mean weight of
        the ties in these snapshots.
        """
        self.adjacency, self.members, self.state = adjacency, members, state
        self.snapshots = list(map(_snapshot_of, members))
        self.decimals = [member.loaded.weight_decimals for member in members]
        self.whole, self.population, self.order = populations(members, state)
        divisors = np.array([float(10**decimals) for decimals in self.decimals])
        self.units = Units(self.population.bounds[:-1], divisors, tie or self._mean_weight())

    @property
    def new_who(self) -> np.ndarray:
        """The vertex of each row of the new snapshots, indexed among stored and new vertices."""
        return self.whole.who[len(self.order) :]

    @cached_property
    def stored(self) -> np.ndarray:
        """The index of each vertex that the earlier run stored, among stored and new vertices."""
        numbers = np.empty(len(self.order), np.int32)
        numbers[self.order] = self.whole.who[: len(self.order)]
        return numbers

    @cached_property
    def earlier(self) -> RowFacts:
        """What the earlier run stored of each vertex: its role, degree, sum of weights and misfit.

        The vertices are in the order of their rows in `whole`.
        """
        if self.state:
            return self.state.rows.take(self.order)
        return RowFacts(*(np.empty(0, kind) for kind in (np.uint8, np.int32, np.int32, np.uint16)))

    @cached_property
    def fresh(self) -> list[float]:
        """The fraction of each new snapshot's period that the previous one does not overlap."""
        series = [self.state.last, *self.snapshots] if self.state else self.snapshots
        shares = [later.fresh_after(earlier) for earlier, later in pairwise(series)]
        return shares if self.state else [1.0, *shares]

    @cached_property
    def kept(self) -> KeptVertices:
        whole, rows = self.whole, self.whole.latest_rows()
        absent = whole.snapshots - 1 - whole.snapshots_of(rows)
        if self.state:
            old = rows < len(self.order)
            absent[old] = self.state.absent[self.order[rows[old]]] + len(self.snapshots)
        numbers = np.flatnonzero(absent <= MAX_ABSENT)
        return KeptVertices(numbers, rows[numbers], absent[numbers].astype(np.int16))

    @cached_property
    def amounts(self) -> np.ndarray:
        """Each vertex's sum of tie weights in each new snapshot, or without weights its degree."""
        if not self.adjacency.kind.weighted:
            return self.adjacency.degrees
        return self.in_given_units(self.adjacency.strengths.sum(axis=0))

    @property
    def own_attributes(self) -> list[pa.Table | None]:
        """The attributes of the vertices that each snapshot's file or object brought along."""
        return [member.loaded.attributes for member in self.members]

    def new_keys(self) -> np.ndarray:
        """Return a new serial number for each vertex of this run, which no earlier run has used."""
        return (self.population.skipped << 32) + np.arange(1, len(self.population.everyone) + 1)

    def stored_roles(self) -> np.ndarray:
        """Return the role that the earlier run stored for each vertex of this run, or else -1."""
        roles = np.full(len(self.whole.everyone), -1, np.int8)
        roles[self.whole.who[: len(self.order)]] = self.earlier.labels
        return roles[self._active]

    def stored_column(self, name: str, defaults: np.ndarray) -> np.ndarray:
        """Return the role model's stored per-vertex array `name`, for the vertices of this run.

        A vertex that the earlier run did not store gets its element of `defaults`, as do all
        vertices if no array of this name was stored.
        """
        values = np.empty(len(self.whole.everyone), defaults.dtype)
        values[self._active] = defaults
        if self.state and name in self.state.model_columns:
            values[self.stored] = self.state.model_columns[name]
        return values[self._active]

    def kept_column(self, name: str, new_values: np.ndarray) -> np.ndarray:
        """Build the role model's per-vertex array `name`, to be stored for the next run.

        The vertices of this run get `new_values`. Vertices that are remembered but are in none of
        the new snapshots keep their stored value.
        """
        values = np.zeros(len(self.whole.everyone), new_values.dtype)
        if self.state and name in self.state.model_columns:
            values[self.stored] = self.state.model_columns[name]
        values[self._active] = new_values
        return values[self.kept.numbers]

    @cached_property
    def _active(self) -> np.ndarray:
        """The index of each vertex of the new snapshots, among all stored and new vertices."""
        return np.flatnonzero(np.bincount(self.new_who))

    def in_given_units(self, weights: np.ndarray) -> np.ndarray:
        """Convert weights from scaled integers back to the units of the user's input.

        The last axis of `weights` has an element for each vertex in each new snapshot.
        """
        return weights / np.repeat(self.units.divisors, np.diff(self.population.bounds))

    def snapshot_totals(self, amounts: np.ndarray) -> np.ndarray:
        """Sum over the vertices of each new snapshot, from layers × rows to snapshots × layers."""
        spans = self.population.spans
        return np.array([amounts[:, span].sum(axis=1, dtype=np.int64) for span in spans])

    def _mean_weight(self) -> float:
        if not self.adjacency.kind.weighted:
            return 1.0
        totals = self.snapshot_totals(self.adjacency.strengths).sum(axis=1).tolist()
        total = sum(Fraction(w, 10**d) for w, d in zip(totals, self.decimals, strict=True))
        return float(total / int(self.adjacency.degrees.sum())) if total else 1.0


def check_continuity(last: Snapshot, first: Member, lasting: bool) -> None:
    """Check that the first snapshot of this run, `first`, can follow the earlier run's `last`.

    An error is raised if a cumulative series has lost edges. A warning is logged if the earlier
    run's input spanned too little of its last window, unless the ties have end times (`lasting`).
    """
    edges = first.loaded.network.edges
    if first.cumulative and edges < last.edges:
        raise EepError(
            f"this series is cumulative, and its new snapshot has {edges:,} edges where the "
            f"one before it had {last.edges:,}: give the earlier edges too, or start a series of "
            "windows (--window), which needs only the new ones"
        )
    if last.first is not None and last.covered < MIN_COVERED and not lasting:
        log.warning(
            "the earlier run's last window (%s) was closed when its rows covered %s of it. If more "
            "have come for it since, repeat that run with them: they cannot be added here",
            *(in_words(last.origin), f"{last.covered:.0%}"),
        )


def _snapshot_of(member: Member) -> Snapshot:
    network, (first, last) = member.loaded.network, member.bounds or (None, None)
    first = None if first == -math.inf else first
    sizes = len(network.vertices), int(network.edges)
    return Snapshot(member.origin, *sizes, first, last, member.covered, member.skipped)
