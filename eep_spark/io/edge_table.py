"""The rows of an edge list, as an Arrow table in this process."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark.io.times.clock import Clock

NO_TIMES = "these edges were read without times, so they cannot be cut at a moment"


@dataclass(frozen=True)
class EdgeTable:
    """The rows of an edge list as they were read, with self-loops and repeated pairs.

    The columns `src` and `dst` have the same type: int32, int64 or string. If they were asked for,
    the table also has `time` (float64, null where unknown), `end` (float64), `weight` (int64) and
    `relation` (int8, an index into `relations`). A tie with no start has the `time` -inf, and a tie
    with no end has the `end` +inf.
    """

    rows: pa.Table
    # The ids of the vertices that the input lists, even if they have no ties: one array for a
    # one-mode graph, and one for each side of a two-mode graph.
    declared: tuple[pa.Array, ...] = ()
    # The numbers of rows that were left out for being invalid, and for having no time.
    skipped_rows: int = 0
    undated_rows: int = 0
    # The column `weight` holds each weight times 10 to this power, so that it is an integer.
    weight_decimals: int = 0
    clock: Clock = Clock()  # noqa: RUF009 - A Clock is immutable, so all tables can share it.
    # True if the input is undirected, so that each row is a tie in both directions.
    symmetric: bool = False
    two_mode: bool = False  # This is true if `src` is on side 1 and `dst` on side 2.
    relations: tuple[str, ...] = ()  # These are the sorted names of all relations in the source.
    # The vertex attributes in the input, if they were asked for. The columns are `id`, `side` for a
    # two-mode graph, and one for each attribute.
    attributes: pa.Table | None = None

    @property
    def lasting(self) -> bool:
        """Whether each tie lasts from its `time` to its `end`, rather than being instantaneous."""
        return "end" in self.rows.column_names

    def count(self) -> int:
        return len(self.rows)

    def within(self, first: float, last: float) -> Self:
        """Keep the ties that overlap the period from `first` to `last`, both included."""
        if "time" not in self.rows.column_names:
            raise EepError(NO_TIMES)
        time, (low, high) = self.rows["time"], from_numpy(np.array([first, last], np.float64))
        end = self.rows["end"] if self.lasting else time
        return replace(
            self,
            rows=self.rows.filter(pc.and_(pc.greater_equal(end, low), pc.less_equal(time, high))),
            declared=(),
            undated_rows=self.undated_rows + time.null_count,
        )

    def reciprocal(self) -> Self:
        """Keep one row for each pair that is tied both ways in the same relation.

        The result has no column `end`, so cut the edges by time before calling this.
        """
        if self.two_mode:
            return replace(self, declared=())
        rows = self.rows.drop_columns(["end"] if self.lasting else [])
        rows = rows.filter(pc.not_equal(rows["src"], rows["dst"]))
        if self.symmetric:
            return replace(self, rows=rows, declared=())
        arcs = _merge(rows, earliest=True)
        ascending = pc.less(arcs["src"], arcs["dst"])
        low = pc.if_else(ascending, arcs["src"], arcs["dst"])
        high = pc.if_else(ascending, arcs["dst"], arcs["src"])
        pairs = _merge(arcs.set_column(0, "src", low).set_column(1, "dst", high), earliest=False)
        mutual = pairs.filter(pc.equal(pairs["count"], 2)).select(rows.column_names)
        return replace(self, rows=mutual, declared=(), symmetric=True)

    def time_range(self) -> tuple[float, float] | None:
        """Return the earliest and the latest finite time, or None if no row has one."""
        if "time" not in self.rows.column_names:
            return None
        times = self.rows["time"]
        if self.lasting:
            ends = self.rows["end"].filter(times.is_valid())
            times = pa.chunked_array([*times.chunks, *ends.chunks], times.type)
            times = times.filter(pc.is_finite(times))
        found = pc.min_max(times).as_py()
        return None if found["min"] is None else (found["min"], found["max"])

    def ties_only(self) -> Self:
        """Leave out the rows whose weight or relation is null, which marks a row as not a tie."""
        return replace(self, rows=self.rows.filter(self._is_tie()))

    def untied_ends(self) -> tuple[pa.Array, ...]:
        """List the distinct ids in the rows that are no ties, such as those of weight 0.

        A two-mode graph gives one array for each of its two kinds of vertex, and others give one.
        """
        rows = self.rows.select(["src", "dst"]).filter(pc.invert(self._is_tie()))
        sides = [["src"], ["dst"]] if self.two_mode else [["src", "dst"]]
        return tuple(_distinct(rows[end].unique() for end in side) for side in sides)

    def declaring(self, ids: tuple[pa.Array, ...]) -> Self:
        """Return these edges with `ids` added to `declared`. `ids` has one array for each side."""
        if self.declared:
            ids = tuple(map(_distinct, zip(self.declared, ids, strict=True)))
        return replace(self, declared=ids)

    def only_relations(self, names: Collection[str]) -> Self:
        """Keep only the rows of the named relations, and renumber those relations from 0."""
        if not self.relations:
            return replace(self, declared=())
        is_kept = np.array([name in names for name in self.relations])
        numbers = from_numpy((np.cumsum(is_kept) - 1).astype(np.int8), is_kept)
        place = self.rows.column_names.index("relation")
        rows = self.rows.set_column(place, "relation", numbers.take(self.rows["relation"]))
        relations = tuple(name for name in self.relations if name in names)
        kept = rows.filter(rows["relation"].is_valid())
        return replace(self, rows=kept, relations=relations, declared=())

    def to_driver(self) -> Self:
        """Return these edges, which are in this process already."""
        return self

    def with_id_type(self, id_type: pa.DataType) -> Self:
        """Return the same edges with their ids converted to a wider type."""
        rows = self.rows
        for place, end in enumerate(("src", "dst")):
            rows = rows.set_column(place, end, rows[end].cast(id_type))
        return replace(self, rows=rows, declared=tuple(ids.cast(id_type) for ids in self.declared))

    def first_ends(self, rows: int = 1000) -> pa.Array:
        """Return the distinct ids in the first rows."""
        return _distinct(self.rows[end][:rows].unique() for end in ("src", "dst"))

    def _is_tie(self) -> pa.ChunkedArray:
        marks = [
            self.rows[c].is_valid() for c in ("weight", "relation") if c in self.rows.schema.names
        ]
        return pc.and_(marks[0], marks[-1])


def _distinct(arrays: Iterable[pa.Array]) -> pa.Array:
    return pa.concat_arrays(list(arrays)).unique()


def _merge(rows: pa.Table, *, earliest: bool) -> pa.Table:
    """Merge the rows with the same source, target and relation, and add their number as `count`.

    Weights add up. If `earliest` is true, the merged time is the earliest known time. Otherwise it
    is the latest time, or null if the time of any merged row is null.
    """
    time = ("time", "min" if earliest else "max", pc.ScalarAggregateOptions(skip_nulls=earliest))
    rules = [rule for rule in (time, ("weight", "sum")) if rule[0] in rows.column_names]
    keys = [key for key in ("src", "dst", "relation") if key in rows.column_names]
    merged = rows.group_by(keys).aggregate([*rules, ([], "count_all")])
    columns = {rule[0]: merged[f"{rule[0]}_{rule[1]}"] for rule in rules}
    return pa.table({**{key: merged[key] for key in keys}, **columns, "count": merged["count_all"]})
