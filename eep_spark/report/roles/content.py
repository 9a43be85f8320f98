"""The data from which the roles page and the terminal summary are made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark.attributes.vertex_attributes import Attributes, match
from eep_spark.report.period_text import PeriodLabel, label_periods, range_of
from eep_spark.report.roles.addresses import vertex_address
from eep_spark.report.wording import counted
from eep_spark.temporal.transitions import Changes, Steps, count_flows, rank_changes, steps_of

if TYPE_CHECKING:
    from eep_spark.attributes.contingency import CrossTabulation
    from eep_spark.role_discovery.findings import Findings


class VertexLink(NamedTuple):
    """A vertex's name, and the address of its entry in the page.

    `href` is None for a vertex that is in none of the page's snapshots, since it has no entry.
    """

    name: str
    href: str | None


def periods_of(found: Findings) -> list[PeriodLabel]:
    """Return a label, such as "April 2024", for the span of time that each snapshot covers."""
    origins = [snapshot.origin for snapshot in found.snapshots]
    return label_periods(found.population.names, origins, cumulative=found.cumulative)


@dataclass(eq=False)
class RolesReport:
    """A result of `roles`, with everything else that a reader is told about it.

    A resumed run is shown together with the last snapshot of the run before it. Snapshots and
    vertices are therefore numbered as in `series`, which begins with that extra snapshot. Rows (a
    vertex in a snapshot) are numbered as in `found`, which holds only this run's snapshots.

    Attributes
    ----------
    sources, notes
        The names of the inputs, and the warnings of the run.
    fitted, auto
        Whether the roles were fitted in this run, and whether the data chose their number.
    crossed
        The vertices' attributes crossed with their roles, if there are attributes.
    peers
        For each vertex of `found`, the numbers of the vertices most similar to it, padded with -1.
    role_map
        After a refit, the table of how many rows went from each old role to each new role.
    attribute_table
        The attributes as they were read. Unlike `crossed`, they also cover the vertices that are
        only in the last snapshot of the run before this one.
    linked
        The vertices that `links` has been asked for. The page must hold their entries.
    """

    found: Findings
    sources: Sequence[str] = ()
    notes: Sequence[str] = ()
    fitted: bool = True
    auto: bool = False
    crossed: CrossTabulation | None = None
    peers: np.ndarray | None = None
    role_map: pa.Table | None = None
    attribute_table: pa.Table | None = None
    linked: set[int] = field(default_factory=set, init=False)

    @property
    def series(self) -> Findings:
        """The findings, preceded in a resumed run by the last snapshot of the run before."""
        return self.found.over_time

    @property
    def is_series(self) -> bool:
        return self.series.population.snapshots > 1

    @property
    def earlier_rows(self) -> int:
        """The number of rows of `series` that belong to the run before this one."""
        return len(self.series.labels) - len(self.found.labels)

    @cached_property
    def periods(self) -> list[PeriodLabel]:
        return periods_of(self.series)

    @property
    def own_periods(self) -> list[PeriodLabel]:
        """The periods of this run's snapshots, which are those of `found`."""
        return self.periods[-self.found.population.snapshots :]

    @cached_property
    def steps(self) -> Steps:
        return steps_of(self.series)

    @cached_property
    def flows(self) -> np.ndarray:
        """The number of vertices for each step between snapshots × earlier role × later role.

        Both axes of roles have an extra last index, which stands for absence from the snapshot.
        """
        return count_flows(self.series)

    @cached_property
    def changes(self) -> Changes:
        return rank_changes(self.series)

    @property
    def vertex_of_row(self) -> np.ndarray:
        """The vertex of each row of `found`, as its number in `series`."""
        return self.series.population.who[self.earlier_rows :]

    @cached_property
    def own_numbers(self) -> np.ndarray:
        """Map each vertex that the page shows to its number in this run's result, or to -1.

        The two differ in a resumed run, whose page also shows the earlier run's last snapshot.
        """
        numbers = np.full(len(self.series.population.everyone), -1, np.int32)
        numbers[self.vertex_of_row] = self.found.population.who
        return numbers

    @property
    def share_kept_by_refit(self) -> float | None:
        """The share of the rows that have the same role under the stored model and the new one."""
        if self.role_map is None:
            return None
        moves = self.role_map.to_pylist()
        kept = sum(move["vertices"] for move in moves if move["from_role"] == move["to_role"])
        return float(kept / len(self.found.labels))

    @cached_property
    def people(self) -> Attributes | None:
        """The vertices' attributes, such as their names. Read their columns through `pick`."""
        if self.crossed is not None and self.attribute_table is not None and self.earlier_rows:
            return match(self.series.population.everyone, self.attribute_table)
        return None if self.crossed is None else self.crossed.attributes

    def pick(self, column: pa.Array, vertices: np.ndarray) -> pa.Array:
        """Return the values that the given vertices have in a column of `people`."""
        if self.crossed is not None and self.people is self.crossed.attributes:
            vertices = self.own_numbers[vertices]
        return column.take(from_numpy(np.maximum(vertices, 0), vertices >= 0))

    @property
    def has_names(self) -> bool:
        return self.people is not None and self.people.names is not None

    def ids(self, vertices: np.ndarray) -> list[str]:
        """Return the ids as text, since JavaScript would round a long integer."""
        ids = self.series.population.everyone.ids
        return list(ids.take(from_numpy(vertices)).cast(pa.large_string()).to_pylist())

    def names(self, vertices: np.ndarray) -> list[str]:
        """Return each vertex's name from the attributes, or else its id."""
        ids = self.ids(vertices)
        if self.people is None or self.people.names is None:
            return ids
        names = self.pick(self.people.names, vertices).to_pylist()
        return [name or vertex_id for name, vertex_id in zip(names, ids, strict=True)]

    def links(self, vertices: np.ndarray) -> list[VertexLink]:
        """Return a link to each vertex's entry."""
        self.linked.update(vertices.tolist())
        first_side = self.series.population.everyone.first_side
        sides = [None if first_side is None else 1 + int(v >= first_side) for v in vertices]
        return list(
            map(VertexLink, self.names(vertices), map(vertex_address, self.ids(vertices), sides))
        )

    def describe_graph(self) -> str:
        """Describe the graph's size, period and kind in one line."""
        if not self.found.snapshots:
            return f"No new snapshot: the series still ends with {self.periods[-1].with_snapshot}"
        kind, periods = self.found.model.kind, self.own_periods
        vertices = counted(len(self.found.population.everyone), "vertex", "vertices")
        edges = counted(self.found.snapshots[-1].edges, "edge")
        if len(periods) > 1:
            dated = "until" in self.found.snapshots[0].origin
            span = f" ({range_of(periods[0], periods[-1])})" * dated
            parts = [f"{vertices} in {len(periods)} snapshots{span}", f"{edges} in the last"]
        else:
            parts = [vertices, edges + f" {periods[0].when_with_snapshot}" * self.is_series]
        traits = {"directed": kind.directed, "weighted": kind.weighted, "two-mode": kind.two_mode}
        traits[counted(len(kind.relations), "relation")] = bool(kind.relations)
        return ", ".join([*parts, *(name for name, holds in traits.items() if holds)])
