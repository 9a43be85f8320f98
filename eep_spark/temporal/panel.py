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
    """The vertices that the state of a run keeps, in ascending order."""

    numbers: np.ndarray  # The number of each kept vertex among all the vertices of `Panel.whole`.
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
    """Return the snapshots as one graph, which `held` closes."""
    networks = [member.loaded.network for member in members]
    if len(networks) == 1 and networks[0].kind == kind:
        return networks[0]
    return held.enter_context(closing(engine.side_by_side(networks, kind)))


def populations(
    members: Sequence[Member], state: SeriesState | None
) -> tuple[Population, Population, np.ndarray]:
    """Number the rows of the new snapshots, both with and without the rows of a stored state.

    The three results become the attributes `whole`, `population` and `order` of a `Panel`. A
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
    """The new snapshots of a run, after the state of any earlier run.

    Attributes
    ----------
    adjacency
        The new snapshots, side by side.
    population
        The rows of the new snapshots.
    whole
        The same rows after two more snapshots, if a series is resumed: the vertices that the state
        has as absent, and those that it has as present.
    order
        The place in the state of each row of those two snapshots.
    """

    def __init__(
        self,
        adjacency: Adjacency,
        members: Sequence[Member],
        state: SeriesState | None = None,
        tie: float | None = None,
    ) -> None:
        """Lay out the snapshots. `tie` is the weight of an average tie, by default their mean."""
        self.adjacency, self.members, self.state = adjacency, members, state
        self.snapshots = list(map(_snapshot_of, members))
        self.decimals = [member.loaded.weight_decimals for member in members]
        self.whole, self.population, self.order = populations(members, state)
        divisors = np.array([float(10**decimals) for decimals in self.decimals])
        self.units = Units(self.population.bounds[:-1], divisors, tie or self._mean_weight())

    @property
    def new_who(self) -> np.ndarray:
        """The vertex of each new row, as its number among all the vertices of `whole`."""
        return self.whole.who[len(self.order) :]

    @cached_property
    def stored(self) -> np.ndarray:
        """The number of each vertex of the state among all the vertices of `whole`."""
        numbers = np.empty(len(self.order), np.int32)
        numbers[self.order] = self.whole.who[: len(self.order)]
        return numbers

    @cached_property
    def earlier(self) -> RowFacts:
        """The stored role, degree and misfit of each vertex of the state, in `whole`'s order."""
        if self.state:
            return self.state.rows.take(self.order)
        return RowFacts(*(np.empty(0, kind) for kind in (np.uint8, np.int32, np.int32, np.uint16)))

    @cached_property
    def fresh(self) -> list[float]:
        """The share of each new snapshot's period that the snapshot before it did not hold."""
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
        """Each new row's sum of weights. In a graph without weights, its degree."""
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
        """Return the last role of each vertex of `population`, or -1 if the state lacks it."""
        roles = np.full(len(self.whole.everyone), -1, np.int8)
        roles[self.whole.who[: len(self.order)]] = self.earlier.labels
        return roles[self._active]

    def stored_column(self, name: str, defaults: np.ndarray) -> np.ndarray:
        """Look up the state's column `name` for each vertex of this run.

        A vertex that the state lacks gets its element of `defaults`, as do all vertices if the
        state lacks the column.
        """
        values = np.empty(len(self.whole.everyone), defaults.dtype)
        values[self._active] = defaults
        if self.state and name in self.state.model_columns:
            values[self.stored] = self.state.model_columns[name]
        return values[self._active]

    def kept_column(self, name: str, new_values: np.ndarray) -> np.ndarray:
        """Build the column `name` of the next state, with a value for each vertex that it keeps.

        The vertices of this run get `new_values`, and absent vertices keep their stored value.
        """
        values = np.zeros(len(self.whole.everyone), new_values.dtype)
        if self.state and name in self.state.model_columns:
            values[self.stored] = self.state.model_columns[name]
        values[self._active] = new_values
        return values[self.kept.numbers]

    @cached_property
    def _active(self) -> np.ndarray:
        """The number of each vertex of `population` among all the vertices of `whole`."""
        return np.flatnonzero(np.bincount(self.new_who))

    def in_given_units(self, weights: np.ndarray) -> np.ndarray:
        """Convert integer weights, whose last axis is the new rows, to the user's units."""
        return weights / np.repeat(self.units.divisors, np.diff(self.population.bounds))

    def snapshot_totals(self, amounts: np.ndarray) -> np.ndarray:
        """Sum an array of layers × new rows to one of snapshots × layers."""
        spans = self.population.spans
        return np.array([amounts[:, span].sum(axis=1, dtype=np.int64) for span in spans])

    def _mean_weight(self) -> float:
        if not self.adjacency.kind.weighted:
            return 1.0
        totals = self.snapshot_totals(self.adjacency.strengths).sum(axis=1).tolist()
        total = sum(Fraction(w, 10**d) for w, d in zip(totals, self.decimals, strict=True))
        return float(total / int(self.adjacency.degrees.sum())) if total else 1.0


def check_continuity(last: Snapshot, first: Member, lasting: bool) -> None:
    """Refuse a cumulative series that has lost edges, and warn of a window closed too early.

    `last` is the earlier run's last snapshot, and `first` is the first snapshot of this run.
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
