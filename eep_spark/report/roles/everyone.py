"""Every vertex and tie of a small graph: the matrix ordered by role, and the drawn network."""

from html import escape

import numpy as np

from eep_spark.graph.drawable_ties import Arcs
from eep_spark.report.graph_layout import densities, matrix_order, shortened, spring_layout
from eep_spark.report.roles import markup
from eep_spark.report.roles.grid import plot_densities
from eep_spark.report.roles.relation_text import MAX_OPEN, relations_to_draw
from eep_spark.report.roles.search_index import Directory
from eep_spark.report.roles.svg import (
    ACCENT,
    FAINT,
    INK,
    Picture,
    colours,
    ink_on,
    picture,
    points,
    tag,
    text,
)
from eep_spark.report.roles.tie_diagram import outgoing_layers
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.leanings import negative_relations

_MAX_RELATIONS, _MAX_NAMED_IN_NETWORK, _MAX_NAME = 8, 80, 20
_NETWORK, _MARGIN, _STRIP = 520, 45, 16


def section(found: Findings, arcs: Arcs, directory: Directory, when: str) -> str:
    """Of the last snapshot. `when` names it, in a series."""
    kind, span = found.model.kind, found.population.spans[-1]
    labels, roles = found.labels[span], found.model.roles
    vertices = directory.places_of(np.arange(span.start, span.stop)).tolist()
    names = [directory.names[vertex] for vertex in vertices]
    # Negative ties should not pull their ends together.
    pulling = set(outgoing_layers(kind, None))
    pulling -= {relation * kind.directions for relation in negative_relations(kind)}
    friendly = arcs.matrix(len(labels), sorted(pulling))
    order, places = matrix_order(labels, friendly), spring_layout(friendly)

    def pictures(relation: int | None) -> str:
        tied = arcs.matrix(len(labels), outgoing_layers(kind, relation))
        drawn = [plot_densities(densities(tied, labels, roles))]
        if places is not None:
            drawn.insert(0, _network(tied, places, labels, names, vertices, roles))
        ordered = [names[vertex] for vertex in order]
        matrix = _matrix(tied[np.ix_(order, order)], labels[order], ordered, roles)
        return markup.row_of(map(markup.figure, drawn)) + markup.figure(matrix)

    chosen = relations_to_draw(found, _MAX_RELATIONS)
    opened = len(chosen) <= MAX_OPEN
    panels = [markup.panel(kind.relations[each], pictures(each), opened) for each in chosen]
    notes = [f"These are the ties of {escape(when)}."] * bool(when)
    if len(chosen) < len(kind.relations):
        notes.append(f"Only the {len(chosen)} largest relations are drawn.")
    if places is None:
        notes.append("To see the network drawn as well, install the extra <code>graphs</code>.")
    content = "".join(panels) if kind.relations else pictures(None)
    return markup.fill("everyone", pictures=content, notes=" ".join(notes))


def _matrix(tied: np.ndarray, labels: np.ndarray, names: list[str], roles: int) -> Picture:
    """The arguments are in the order of the rows."""
    cell = float(np.clip(800 // len(names), 9, 20))
    font, names = min(cell - 1, 12), [shortened(name, _MAX_NAME) for name in names]
    start = 0.65 * font * max(map(len, names)) + _STRIP + 8
    end = start + cell * len(names)
    # A run of ties in a row is one stroke, in units of a cell.
    row, column = np.nonzero(np.diff(tied, axis=1, prepend=False, append=False))
    runs = zip(row[::2], column[::2], column[1::2], strict=True)
    strokes = "".join(f"M{first} {at}.5H{last}" for at, first, last in runs)
    scaled = f"translate({points(start, start)}) scale({points(cell)})"
    parts = [tag("path", d=strokes, transform=scaled, stroke=INK, stroke_width=1, opacity=0.7)]
    before, strip = start - _STRIP - 6, start - _STRIP - 2
    for at, name in zip(start + cell * (np.arange(len(names)) + 0.5), names, strict=True):
        turned = f"rotate(-90 {points(at, before)})"
        parts.append(text(before, at, name, "end", font_size=font))
        parts.append(text(at, before, name, "start", font_size=font, transform=turned))
    palette = colours(roles)
    for role, first, size in zip(*np.unique(labels, True, return_counts=True), strict=True):
        at, length, colour = start + cell * first, cell * size, palette[role]
        parts += [
            tag("rect", x=strip, y=at, width=_STRIP, height=length, fill=colour),
            tag("rect", x=at, y=strip, width=length, height=_STRIP, fill=colour),
            text(strip + _STRIP / 2, at + length / 2, role, fill=ink_on(colour), font_size=font),
            text(at + length / 2, strip + _STRIP / 2, role, fill=ink_on(colour), font_size=font),
        ]
        for border in (at, at + length):
            lines = f"M{points(start, border)}H{points(end)}M{points(border, start)}V{points(end)}"
            parts.append(tag("path", d=lines, stroke=ACCENT))
    return picture(end + 2, end + 2, "The adjacency matrix, ordered by role", parts)


def _network(
    tied: np.ndarray,
    places: np.ndarray,
    labels: np.ndarray,
    names: list[str],
    vertices: list[int],
    roles: int,
) -> Picture:
    """`vertices` are their places in the page's directory."""
    at, palette = np.rint(_MARGIN + places * _NETWORK).astype(int).tolist(), colours(roles)
    pairs = np.argwhere(np.triu(tied | tied.T)).tolist()
    lines = "".join("M{} {} {} {}".format(*at[a], *at[b]) for a, b in pairs)
    thickness = float(np.clip(12 / np.sqrt(len(pairs) + 1), 0.1, 1))
    parts = [tag("path", d=lines, stroke=FAINT, stroke_width=thickness, opacity=0.5)]
    radius = float(np.clip(70 / np.sqrt(len(names)), 4, 10))
    for (x, y), role, name, vertex in zip(at, labels, names, vertices, strict=True):
        dot = tag("circle", cx=x, cy=y, r=radius, fill=palette[role], stroke="white")
        parts.append(tag("g", dot, tip=f"{name}: role {role}", data_vertex=vertex))
    if len(names) <= _MAX_NAMED_IN_NETWORK:
        for (x, y), name in zip(at, names, strict=True):
            parts.append(text(x, y - radius - 6, shortened(name, 14), font_size=10))
    size = _NETWORK + 2 * _MARGIN
    return picture(size, size, "The network, with roles as colours", parts)
