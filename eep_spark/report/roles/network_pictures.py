"""Pictures of every vertex and tie of a small graph: its adjacency matrix, and the network."""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.drawable_ties import Arcs
from eep_spark.report.graph_layout import densities, matrix_order, spring_layout
from eep_spark.report.role_names.tie_enrichment import negative_relations
from eep_spark.report.roles.content import RolesReport, VertexLink
from eep_spark.report.roles.grid import plot_densities
from eep_spark.report.roles.relation_tables import relations_to_draw
from eep_spark.report.roles.svg import (
    ACCENT,
    FAINT,
    INK,
    Picture,
    colours,
    ink_on,
    linked,
    picture,
    points,
    tag,
    text,
)
from eep_spark.report.roles.tie_diagram import outgoing_layers
from eep_spark.report.wording import shortened

_MAX_RELATIONS, _MAX_NAMED_IN_NETWORK, _MAX_NAME_LENGTH = 8, 80, 20
# In pixels: the side of the network's drawing, the margin around it, and the width of the strips in
# the roles' colours beside the adjacency matrix.
_NETWORK, _MARGIN, _STRIP = 520, 45, 16


class NetworkPictures(NamedTuple):
    """The pictures of one relation, or of all ties if the graph has no relations."""

    relation: str | None
    network: Picture | None  # This is None if networkx is not installed.
    densities: Picture
    matrix: Picture


def draw_network(report: RolesReport, arcs: Arcs) -> list[NetworkPictures]:
    """Draw the ties of the last snapshot, for each of its largest relations."""
    found = report.found
    kind, span, roles = found.model.kind, found.population.spans[-1], found.model.roles
    labels, links = found.labels[span], report.links(report.vertex_of_row[span])
    # The layout ignores negative ties, such as distrust, which should not pull vertices together.
    pulling = set(outgoing_layers(kind, None))
    pulling -= {relation * kind.directions for relation in negative_relations(kind)}
    friendly = arcs.matrix(len(labels), sorted(pulling))
    order, places = matrix_order(labels, friendly), spring_layout(friendly)
    ordered_names = [links[vertex].name for vertex in order]

    def pictures(relation: int | None) -> NetworkPictures:
        tied = arcs.matrix(len(labels), outgoing_layers(kind, relation))
        return NetworkPictures(
            None if relation is None else kind.relations[relation],
            None if places is None else _network(tied, places, labels, links, roles),
            plot_densities(densities(tied, labels, roles)),
            _matrix(tied[np.ix_(order, order)], labels[order], ordered_names, roles),
        )

    if not kind.relations:
        return [pictures(None)]
    return [pictures(relation) for relation in relations_to_draw(found, _MAX_RELATIONS)]


def _matrix(tied: np.ndarray, labels: np.ndarray, names: list[str], roles: int) -> Picture:
    """Draw the adjacency matrix. The arguments must already be in the order of its rows."""
    cell = float(np.clip(800 // len(names), 9, 20))
    font, names = min(cell - 1, 12), [shortened(name, _MAX_NAME_LENGTH) for name in names]
    start = 0.65 * font * max(map(len, names)) + _STRIP + 8
    end = start + cell * len(names)
    # Consecutive ties in a row of the matrix are drawn as one stroke, to keep the SVG text short.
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
    links: list[VertexLink],
    roles: int,
) -> Picture:
    """Draw the vertices at the given places, each as a link to its entry."""
    names = [link.name for link in links]
    at, palette = np.rint(_MARGIN + places * _NETWORK).astype(int).tolist(), colours(roles)
    pairs = np.argwhere(np.triu(tied | tied.T)).tolist()
    lines = "".join("M{} {} {} {}".format(*at[a], *at[b]) for a, b in pairs)
    thickness = float(np.clip(12 / np.sqrt(len(pairs) + 1), 0.1, 1))
    parts = [tag("path", d=lines, stroke=FAINT, stroke_width=thickness, opacity=0.5)]
    radius = float(np.clip(70 / np.sqrt(len(names)), 4, 10))
    for (x, y), role, link in zip(at, labels, links, strict=True):
        dot = tag("circle", cx=x, cy=y, r=radius, fill=palette[role], stroke="white")
        parts.append(linked(link.href, dot, tip=f"{link.name}: role {role}"))
    if len(names) <= _MAX_NAMED_IN_NETWORK:
        for (x, y), name in zip(at, names, strict=True):
            parts.append(text(x, y - radius - 6, shortened(name, 14), font_size=10))
    size = _NETWORK + 2 * _MARGIN
    return picture(size, size, "The network, with roles as colours", parts)
