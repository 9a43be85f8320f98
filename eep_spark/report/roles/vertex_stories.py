"""Sentences on single vertices, from the tables `shifts` and `surprises`.

A shift is a lasting change in a vertex's share of all ties. A surprise is a snapshot in which a
vertex's ties are far from what its earlier snapshots predicted. A story is either one in words.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark.graph.ids import find
from eep_spark.report.roles.content import RolesReport, VertexLink
from eep_spark.report.roles.svg import ACCENT, ALERT, RULE, Picture, picture, points, tag
from eep_spark.report.shift_text import (
    Row,
    as_subject,
    describe_shift,
    describe_surprise,
    renamed_id,
)
from eep_spark.report.wording import Headline

# The top of the page shows at most this many shifts, and this many surprises.
MAX_OPENING_SHIFTS, MAX_OPENING_SURPRISES = 10, 5
# The page's lists and the vertices' entries draw on at most this many shifts, and as many
# surprises.
MAX_LISTED_STORIES = 500
# A surprise is reported only if the expected number of equally high surprises that chance alone
# would give, over the whole series, is below this.
_MAX_BY_CHANCE = 0.05
_CHART_WIDTH, _CHART_HEIGHT = 84, 22
# The colour of the snapshots before a shift, in the shift's small chart.
_BEFORE = "#8c959f"


class Story(NamedTuple):
    """A row of `shifts` or `surprises` in words. The headline follows the vertex's name."""

    link: VertexLink
    headline: Headline
    vertex: int  # This is -1 for a vertex that is in none of the page's snapshots.
    row: Row

    @property
    def subject(self) -> VertexLink:
        """The link to the vertex, with the text that begins the story's sentence."""
        return self.link._replace(name=as_subject(self.link.name))

    @property
    def sentence(self) -> str:
        return " ".join([self.subject.name, *self.headline])


def table_of_stories(report: RolesReport, name: str) -> pa.Table:
    """Return the table `shifts` or `surprises`. A single graph has an empty one."""
    stories = report.found.stories
    return pa.table({}) if stories is None else getattr(stories, name)


def tell_shifts(report: RolesReport, count: int) -> list[Story]:
    """Describe the `count` largest shifts."""
    shifts = table_of_stories(report, "shifts")[:count]
    if not len(shifts):
        return []
    periods = {period.snapshot: period for period in report.periods}
    rows, (links, vertices) = shifts.to_pylist(), _find_vertices(report, shifts)
    other_names = _names_of_renamed(report, shifts, rows)
    return [
        Story(link, describe_shift(row, periods[row["later"]], other_name), vertex, row)
        for link, vertex, row, other_name in zip(links, vertices, rows, other_names, strict=True)
    ]


def tell_surprises(report: RolesReport, count: int) -> list[Story]:
    """Describe the `count` highest surprises among those that chance does not explain."""
    surprises = table_of_stories(report, "surprises")
    if not len(surprises):
        return []
    by_chance = to_numpy(single(surprises["by_chance"]), np.float64)
    clear = np.flatnonzero(by_chance * len(report.own_periods) < _MAX_BY_CHANCE)[:count]
    surprises = surprises.take(from_numpy(clear))
    periods = {period.snapshot: period for period in report.periods}
    return [
        Story(link, describe_surprise(row, periods[row["snapshot"]]), vertex, row)
        for link, vertex, row in zip(
            *_find_vertices(report, surprises), surprises.to_pylist(), strict=True
        )
    ]


def first_of_each_vertex(stories: list[Story]) -> list[Story]:
    """Choose the surprises for the top of the page, with at most one for each vertex.

    Otherwise a single vertex might fill the list.
    """
    firsts: dict[VertexLink, Story] = {}
    for story in stories:
        firsts.setdefault(story.link, story)
    return list(firsts.values())[:MAX_OPENING_SURPRISES]


def _find_vertices(report: RolesReport, table: pa.Table) -> tuple[list[VertexLink], list[int]]:
    """Return a link and a number for the vertex in each row of a table with ``id`` and ``side``."""
    everyone = report.series.population.everyone
    vertices = find(single(table["id"]), everyone.ids[: everyone.first_side])
    if everyone.first_side is not None:
        second = find(single(table["id"]), everyone.ids[everyone.first_side :])
        second = np.where(second < 0, -1, second + everyone.first_side)
        vertices = np.where(np.array(table["side"].to_pylist()) == 2, second, vertices)
    known = iter(report.links(vertices[vertices >= 0]))
    links = [
        next(known) if vertex >= 0 else VertexLink(str(vertex_id), None)
        for vertex, vertex_id in zip(vertices, table["id"].to_pylist(), strict=True)
    ]
    return links, vertices.tolist()


def _names_of_renamed(report: RolesReport, shifts: pa.Table, rows: list[Row]) -> list[str | None]:
    """For each shift, return the name that its vertex may have had before or after a renaming.

    The name is None where no renaming is suspected.
    """
    names: list[str | None] = [None] * len(rows)
    renamed = [at for at, row in enumerate(rows) if renamed_id(row) is not None]
    if renamed:
        others = shifts.take(from_numpy(np.array(renamed)))
        ids = pc.coalesce(others["renamed_to"], others["renamed_from"])
        others = others.set_column(others.column_names.index("id"), "id", ids)
        for at, link in zip(renamed, _find_vertices(report, others)[0], strict=True):
            names[at] = link.name
    return names


def plot_shift(report: RolesReport, story: Story) -> Picture | None:
    """Draw a small bar chart of the vertex's share of all ties, or all weight, in each snapshot.

    A shift compares a run of snapshots before it with a run after it. The earlier run is grey, the
    later run is coloured, and all other snapshots are pale.
    """
    found, row = report.found, story.row
    kind, population = found.model.kind, found.population
    amounts = found.layer_weights if row["measure"] == "weight" else found.layer_degrees
    relations = kind.relations or (None,)
    if amounts is None or row.get("relation") not in relations or story.vertex < 0:
        return None
    layer = relations.index(row.get("relation")) * kind.directions + (row.get("direction") == "in")
    rows = np.flatnonzero(report.vertex_of_row == story.vertex)
    own = np.zeros(population.snapshots)
    own[population.snapshots_of(rows)] = amounts[layer, rows]
    totals = np.add.reduceat(amounts[layer], population.bounds[:-1], dtype=np.float64)
    # In a cumulative series, a shift concerns the vertex's share of the ties that each snapshot
    # adds, so take the differences between consecutive snapshots.
    if found.cumulative:
        own, totals = (np.maximum(np.diff(values, prepend=0), 0) for values in (own, totals))
    shares = own / np.where(totals > 0, totals, 1)
    heights = (_CHART_HEIGHT - 1) * shares / (shares.max() or 1)
    bounds = row["first_snapshot"], row["later"], row["last_snapshot"]
    first_before, later, last_after = map(population.names.index, bounds)
    colour = ACCENT if row["kind"] in ("rose", "arrived") else ALERT
    stretches = pairwise([0, first_before, later, last_after + 1, len(heights)])
    step, parts = _CHART_WIDTH / len(heights), []
    for (first, last), fill in zip(stretches, (RULE, _BEFORE, colour, RULE), strict=True):
        tops = (_CHART_HEIGHT - 1 - heights[first:last]).tolist()
        outline = "".join(f"V{points(top)}h{step:.3f}" for top in tops)
        path = f"M{first * step:.3f} {_CHART_HEIGHT}{outline}V{_CHART_HEIGHT}z"
        parts.append(tag("path", d=path, fill=fill))
    return picture(_CHART_WIDTH, _CHART_HEIGHT, "Its share in each snapshot", parts)
