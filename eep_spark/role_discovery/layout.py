"""The rows of a run, laid out for fitting and placing. Those of an earlier run come first."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eep_spark.graph.protocols import Adjacency
from eep_spark.graph.vertices import Vertices
from eep_spark.role_discovery.balancing import Balancer
from eep_spark.role_discovery.evidence import Weigher
from eep_spark.role_discovery.features import Units
from eep_spark.role_discovery.fitting import Fitter, passes_over
from eep_spark.role_discovery.memory.placing import Placer
from eep_spark.role_discovery.memory.trail import Trail
from eep_spark.role_discovery.memory.volumes import Volumes
from eep_spark.role_discovery.state import Rows, State, last_rows
from eep_spark.temporal.population import Population, Snapshot


class Part(NamedTuple):
    """One of the snapshots that lie side by side."""

    vertices: Vertices
    decimals: int  # its weights are integers: the given values times 10 to this power
    snapshot: Snapshot


class Layout:
    """`tie` is the weight that counts as one tie. None takes the mean weight."""

    def __init__(
        self, adjacency: Adjacency, parts: Sequence[Part], tie: float | None, state: State | None
    ) -> None:
        self.adjacency, self.state = adjacency, state
        self.snapshots = [part.snapshot for part in parts]
        vertices = [part.vertices for part in parts]
        dates = [snapshot.origin.get("until") for snapshot in self.snapshots]
        # `whole` has the earlier rows too, and `order` their places in the state.
        earlier, self.order = state.as_snapshots() if state else ([], np.empty(0, np.int64))
        if state:
            dates = ["", state.last.origin.get("until", ""), *dates]
        known = [date or "" for date in dates] if dates[-1] else None
        self.whole = Population.of(
            [*earlier, *vertices], known, state.snapshots - 2 if state else 0
        )
        self.population = self.whole.from_snapshot(len(earlier))
        self.units = _units(adjacency, self.population, [part.decimals for part in parts], tie)
        self.balance = Balancer(adjacency, self.population.spans)
        self.passes = passes_over(adjacency, self.units)
        weigh = Weigher(adjacency, self.population, self.units)
        self.fitter = Fitter(adjacency, self.passes, self.balance, weigh, self.population.sides)

    def volumes(self) -> Volumes:
        return Volumes.of(self.adjacency, self.population, self.units)

    def placer(self, *, remember: bool) -> Placer:
        if remember:
            series = [*([self.state.last] if self.state else []), *self.snapshots]
            fresh = [later.fresh_after(earlier) for earlier, later in pairwise(series)]
            fresh = [1.0] * (self.whole.snapshots - len(fresh)) + fresh
            trail = Trail.of(self.whole, np.append(self.earlier.amounts, self.amounts), fresh)
            if self.adjacency.kind.weighted:
                trail.discount_uneven_weights(self.adjacency)
        else:
            trail = Trail.without_past(len(self.whole.who))
        volumes = self.volumes()
        levels = volumes.first_levels(self.population.who)
        return Placer(self.passes, self.balance, volumes, self.whole, trail, levels)

    @cached_property
    def earlier(self) -> Rows:
        if self.state:
            return self.state.rows.take(self.order)
        return Rows(*(np.empty(0, kind) for kind in (np.uint8, np.int32, np.int32, np.uint16)))

    @cached_property
    def last_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The last row of each vertex that the state keeps, and for how long it has been absent."""
        absent = self.state.absent[self.order] if self.state else np.empty(0, np.int16)
        return last_rows(self.whole, absent)

    @cached_property
    def amounts(self) -> np.ndarray:
        if not self.adjacency.kind.weighted:
            return self.adjacency.degrees
        divisors = np.repeat(self.units.divisors, np.diff(self.population.bounds))
        return self.adjacency.strengths.sum(axis=0) / divisors


def _units(
    adjacency: Adjacency, population: Population, decimals: Sequence[int], tie: float | None
) -> Units:
    firsts, divisors = population.bounds[:-1], np.array([float(10**d) for d in decimals])
    if not adjacency.kind.weighted:
        return Units(firsts, divisors, 1.0)
    weights, ends = (
        np.array([table[:, span].sum(axis=1, dtype=np.int64) for span in population.spans])
        for table in (adjacency.strengths, adjacency.layer_degrees)
    )
    if tie is None:
        total = sum(Fraction(int(w.sum()), 10**d) for w, d in zip(weights, decimals, strict=True))
        tie = float(total / int(ends.sum())) if total else 1.0
    return Units(firsts, divisors, tie, weights // np.maximum(ends, 1))
