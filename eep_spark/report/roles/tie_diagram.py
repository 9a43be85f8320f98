"""The diagram of the roles and their main ties."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.report.role_names.descriptions import in_brief
from eep_spark.report.role_names.tie_enrichment import enrichment_of
from eep_spark.report.roles.svg import (
    ACCENT,
    FAINT,
    LETTER,
    Picture,
    badge,
    colours,
    picture,
    points,
    tag,
    text,
)
from eep_spark.report.wording import (
    percent,
    shortened,
)
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.role_ties import shares_of

# A line between two roles is drawn only if its ties are at least this share of the ties of one of
# the two roles.
MIN_DRAWN = 0.15
_PALE = "#c9d1d9"
_MAX_NAMED_ROLES, _MAX_NAME_LENGTH = 16, 60


def plot_diagram(found: Findings, relation: int | None = None, *, named: bool = True) -> Picture:
    """Draw the roles as circles and their main ties as lines.

    `relation` is the number of the relation to draw; by default all ties are drawn together.
    `named` writes each role's name beside its circle. The page turns it off, as it has a legend.
    """
    roles, members = found.model.roles, found.members
    names = [shortened(name, _MAX_NAME_LENGTH) for name in found.model.names]
    named = named and roles <= _MAX_NAMED_ROLES
    ring = max(150.0, roles * 13) if named else max(115.0, roles * 6.5)
    stretch, margin = (1.3, 50 + LETTER * max(26, *map(len, names))) if named else (1, 64)
    width, height = 2 * (ring * stretch + margin), 2 * (ring + 64)
    turns = (np.argsort(np.argsort(found.sides, kind="stable")) + 0.5) / roles
    # Points in the plane are complex numbers here, which makes turning and scaling them short.
    outward = np.exp(2j * np.pi * (turns + 0.25))
    places = complex(width, height) / 2 + ring * (outward.real * stretch + 1j * outward.imag)
    radii = np.maximum(10, min(34, 2.4 * ring / roles) * np.sqrt(members / members.max()))
    # A role's ties within itself are drawn as a loop, and `free` is the direction from its circle
    # to the loop: up or down if names stand to the left and right, or else away from the centre.
    free = np.where(outward.imag > -1e-9, 1j, -1j) if named else outward
    parts = list(_lines(found, relation, places, radii, free))
    for role, colour in enumerate(colours(roles)):
        place, tip = places[role], f"Role {role}: {found.model.names[role]}"
        parts.append(badge(place.real, place.imag, radii[role], role, colour, tip))
        if named:
            side = 1 if outward[role].real > -1e-9 else -1
            x, anchor = place.real + side * (radii[role] + 12), "start" if side > 0 else "end"
            y = place.imag + outward[role].imag * 12
            parts.append(text(x, y - 8, names[role], anchor, font_weight=600))
            parts.append(text(x, y + 9, in_brief(found, role), anchor, fill=FAINT))
    return picture(width, height, "The roles and the ties between them", parts)


def _lines(
    found: Findings, relation: int | None, places: np.ndarray, radii: np.ndarray, free: np.ndarray
) -> Iterator[Element]:
    """Draw the ties between roles as lines, and the ties within a role as a loop.

    `free` has a unit vector for each role, which points from its circle to where its loop goes.
    """
    kind, enriched = found.model.kind, enrichment_of(found).enriched
    directed, layers = kind.directed, outgoing_layers(kind, relation)
    sent = found.ties.amounts[layers].sum(axis=0)
    shares = np.maximum(shares_of(sent), shares_of(sent.T).T)
    strong = enriched[layers].any(axis=0) | enriched[np.array(kind.opposite)[layers]].any(axis=0).T
    if not directed:
        # An undirected tie within a role is counted at both of its ends, so halve the diagonal.
        sent = np.triu(sent) - np.diag(np.diag(sent)) / 2
    drawn = np.argwhere((shares >= MIN_DRAWN) & (sent > 0)).tolist()
    for a, b in sorted(drawn, key=lambda pair: strong[tuple(pair)]):
        thickness = max(1.2, min(11, radii.max() / 3) * sent[a, b] / sent.max())
        colour = ACCENT if strong[a, b] else _PALE
        tip = (
            f"Role {a} {'to' if directed else 'and'} role {b}: "
            f"{percent(sent[a, b] / sent.sum())} of all"
            + ", clearly more than chance would give"
            * bool(strong[a, b])
        )
        stroke = {"fill": "none", "stroke": colour, "stroke_width": thickness, "opacity": 0.85}
        if a == b:
            loop = places[a] + free[a] * (radii[a] + 8)
            yield tag("circle", tip=tip, cx=loop.real, cy=loop.imag, r=15, **stroke)
            continue
        bend = (places[a] + places[b]) / 2 + (places[b] - places[a]) * 0.13j * directed
        heading = (places[b] - bend) / abs(places[b] - bend)
        head = (8 + 1.2 * thickness) * heading * directed
        point = places[b] - heading * (radii[b] + 2) * directed
        path = f"M{_at(places[a])}Q{_at(bend, point - head)}"
        yield tag("path", tip=tip, d=path, **stroke)
        if directed:
            corners = _at(point, point - head * (1 + 0.5j), point - head * (1 - 0.5j))
            yield tag("polygon", tip=tip, points=corners, fill=colour)


def _at(*places: complex) -> str:
    return points(*(part for place in places for part in (place.real, place.imag)))


def outgoing_layers(kind: Kind, relation: int | None) -> list[int]:
    """Return the layers that hold the outgoing ties of one relation, or of all relations."""
    layers = list(range(0, kind.layers, kind.directions))
    return layers if relation is None else [layers[relation]]
