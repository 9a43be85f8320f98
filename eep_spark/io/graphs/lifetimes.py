"""When the vertices and edges of a dynamic graph exist, and which values they have when."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.times.clock import Clock, time_scale
from eep_spark.io.times.dates import choose_order
from eep_spark.io.times.time_columns import bad_time, parse_times

TimeSpan = tuple[float, float]  # A span has a first and a last time, and includes both.
ALWAYS = (-math.inf, math.inf)
_UNBOUNDED = re.compile(r"(?i)\s*(|\*|[+-]?inf(inity)?)\s*")


class Spell(NamedTuple):
    """A stretch of time, with its bounds as the file writes them. An empty bound is infinite."""

    start: str
    end: str
    # Each of these is true if that bound is excluded from the spell, as the start is in (1, 5].
    without_start: bool = False
    without_end: bool = False


@dataclass
class Lifetimes:
    """The spells (time intervals) in which vertices and edges exist, by vertex or edge index.

    A vertex or an edge without spells always exists.
    """

    lasting: bool = False  # True if the spells are intervals, and false if they are timestamps.
    # The time zone that the file declares, if any.
    zone: str | None = None
    # These spells say when the graph as a whole exists.
    graph: list[Spell] = field(default_factory=list)
    vertices: dict[int, list[Spell]] = field(default_factory=dict)
    edges: dict[int, list[Spell]] = field(default_factory=dict)
    # For edge attributes that change over time: values[name][edge index] lists (spell, value).
    values: dict[str, dict[int, list[tuple[Spell, Any]]]] = field(default_factory=dict)


class Timeline:
    """The lifetimes of a graph, with their bounds parsed to times."""

    def __init__(self, lifetimes: Lifetimes, options: ReadOptions, name: str) -> None:
        self.lifetimes = lifetimes
        changes = (dated for edges in lifetimes.values.values() for dated in edges.values())
        lists = [lifetimes.graph, *lifetimes.vertices.values(), *lifetimes.edges.values()]
        lists += ([spell for spell, _ in dated] for dated in changes)
        bounds = dict.fromkeys(bound for spells in lists for spell in spells for bound in spell[:2])
        written = [bound for bound in bounds if not _UNBOUNDED.fullmatch(bound)]
        reading = replace(options, timezone=lifetimes.zone or options.timezone)
        clock, firsts, lasts = _parse(pa.array(written, pa.string()), reading, name)
        self.first, self.last = (dict(zip(written, t, strict=True)) for t in (firsts, lasts))
        self.clock = clock._replace(zone=options.timezone or lifetimes.zone)

    def rows(
        self, edge: int, ends: Sequence[int], wanted: Sequence[str]
    ) -> list[tuple[TimeSpan, Mapping[str, Any]]]:
        """List the time spans in which an edge exists, each with its attributes' values during it.

        `ends` has the indexes of the edge's two vertices, and `wanted` names the attributes.
        """
        spans = list(map(self._span, self.lifetimes.edges.get(edge, ()))) or [ALWAYS]
        bounded = [span for span in spans if all(map(math.isfinite, span))]
        unbounded = [span for span in spans if not all(map(math.isfinite, span))]
        # Restrict a span that lacks a start or an end to the times when both vertices exist.
        for vertex in ends if unbounded else ():
            if lives := list(map(self._span, self.lifetimes.vertices.get(vertex, ()))):
                unbounded = [part for span in unbounded for part in _common(span, lives)]
        if whole := list(map(self._span, self.lifetimes.graph)):
            # Restrict the spans that still lack a start or an end to the times when the whole graph
            # exists. Spans that have both by now stay as they are.
            bounded += [span for span in unbounded if all(map(math.isfinite, span))]
            open_spans = [span for span in unbounded if not all(map(math.isfinite, span))]
            unbounded = [part for span in open_spans for part in _common(span, whole) or [span]]
        spans = _joined(bounded + unbounded)
        rows: list[tuple[TimeSpan, Mapping[str, Any]]] = [(span, {}) for span in spans]
        for title in wanted:
            if changes := self._changes(self.lifetimes.values[title].get(edge, [])):
                rows = [part for row in rows for part in _with_values(*row, title, changes)]
        return rows

    def _span(self, spell: Spell) -> TimeSpan:
        start, end = self.first.get(spell.start, -math.inf), self.last.get(spell.end, math.inf)
        if spell.without_start and spell.start in self.last:
            start = self._beside(self.last[spell.start], 1)
        if spell.without_end and spell.end in self.first:
            end = self._beside(self.first[spell.end], -1)
        return start, math.inf if math.isnan(end) else end

    def _beside(self, time: float, way: int) -> float:
        return float(self.clock.beside(time, way))

    def _changes(self, values: list[tuple[Spell, Any]]) -> list[tuple[TimeSpan, Any]]:
        """Sort an attribute's values by time, and end each one where the next begins."""
        dated = sorted(((self._span(spell), value) for spell, value in values), key=lambda v: v[0])
        cut = [
            ((start, min(end, self._beside(following[0], -1))), value)
            for ((start, end), value), (following, _) in pairwise(dated)
        ]
        return cut + dated[-1:]


def _parse(
    text: pa.Array, options: ReadOptions, name: str
) -> tuple[Clock, list[float], list[float]]:
    """Parse times. Return the `Clock` of their scale, and the first and last moment of each.

    The two moments can differ, because a time such as a date stands for a whole interval.
    """
    firsts, unread, tally = parse_times(text, options)
    if unread.any():
        value = text[int(unread.argmax())].as_py()
        raise EepError(f"{name}: the time {value!r} {bad_time(options.time_format)}")
    order, clock = choose_order(tally, name), time_scale(tally, options, name)
    first = clock.seconds(from_numpy(firsts[order]))
    last = clock.seconds(from_numpy(parse_times(text, options, last=True)[0][order]), last=True)
    return clock, to_numpy(first, float).tolist(), to_numpy(last, float).tolist()


def _joined(spans: list[TimeSpan]) -> list[TimeSpan]:
    """Merge the spans that overlap, so that an edge's weight counts only once at any time."""
    joined: list[TimeSpan] = []
    for start, end in sorted(spans):
        if joined and start <= min(end, joined[-1][1]):
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


def _common(span: TimeSpan, others: Sequence[TimeSpan]) -> list[TimeSpan]:
    """Intersect one span with each of some others, and keep the parts that are not empty."""
    shared = ((max(span[0], start), min(span[1], end)) for start, end in others)
    return [(start, end) for start, end in shared if start <= end]


def _with_values(
    span: TimeSpan, known: Mapping[str, Any], title: str, changes: list[tuple[TimeSpan, Any]]
) -> list[tuple[TimeSpan, Mapping[str, Any]]]:
    """Split a time span wherever the attribute `title` changes its value.

    Each part comes with that value added to `known`, the values of other attributes. If the
    attribute has no value within the span, the span stays whole.
    """
    parts: list[tuple[TimeSpan, Mapping[str, Any]]] = [
        (part, {**known, title: value}) for when, value in changes for part in _common(span, [when])
    ]
    return parts or [(span, known)]
