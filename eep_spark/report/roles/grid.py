"""Heat maps of roles × roles: a member's mean ties to each role, or the density of ties."""

from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element

import numpy as np

from eep_spark.report.role_names.tie_enrichment import enrichment_of
from eep_spark.report.roles.svg import (
    ACCENT,
    ALERT,
    FAINT,
    INK,
    LETTER,
    Picture,
    badge,
    colours,
    picture,
    tag,
    text,
)
from eep_spark.report.wording import (
    abbreviated,
    percent,
    rounded,
    shortened,
)
from eep_spark.role_discovery.findings import Findings

# A grid of more roles than this has small squares with no numbers printed in them.
_MAX_WITH_FIGURES = 20
_MAX_RELATION_LENGTH = 24
_MIN_WIDTH = 300

# The two texts of one square of a grid: the number printed in it, and its tooltip.
Cell = tuple[str, str]


def plot_grid(found: Findings, layer: int = 0) -> Picture:
    """Draw the mean ties that a member of each row's role has with each column's role.

    A square's shade shows what share of the row role's ties in this layer is with the column role.
    """
    kind, enrichment = found.model.kind, enrichment_of(found)
    means = found.ties.amounts[layer] / np.maximum(found.members, 1)[:, None]
    shares, drawn = enrichment.layer_shares[layer], enrichment.enriched[layer]
    unit, relation = "weight" if kind.weighted else "ties", kind.relation_of(layer)
    what = unit if relation is None else f"{shortened(relation, _MAX_RELATION_LENGTH)} {unit}"
    towards = "from" if kind.direction_of(layer) == "in" else "to"

    def cell(role: int, other: int) -> Cell:
        tip = (
            f"Role {role} {towards} role {other}: {rounded(means[role, other])} for each "
            f"member, {percent(shares[role, other])} of its {what}"
        )
        if drawn[role, other]:
            tip += f"; chance would give {percent(enrichment.layer_chance[layer, role, other])}"
        return abbreviated(means[role, other]), tip

    titles = "A member of", f"has this {'much' if kind.weighted else 'many'} {what} {towards}"
    label = f"A member's mean {what} {towards} each role"
    return _grid(shares, drawn, cell, titles, f"Shade: the share of the row's {unit}", label)


def plot_densities(densities: np.ndarray) -> Picture:
    """Draw the share of the pairs of vertices that are tied, for each pair of roles."""

    def cell(role: int, other: int) -> Cell:
        share = percent(densities[role, other])
        tip = f"Role {role} to role {other}: {share} of the pairs are tied"
        return share.replace("under ", "<").replace("over ", ">"), tip

    titles = "A member of", "is tied to this share of"
    unmarked, label = np.zeros(densities.shape, bool), "The density of each block"
    return _grid(densities, unmarked, cell, titles, "Shade: the density", label)


def _grid(
    shares: np.ndarray,
    marked: np.ndarray,
    cell: Callable[[int, int], Cell],
    titles: tuple[str, str],
    shading: str,
    label: str,
) -> Picture:
    """Draw a grid that is shaded by `shares`, with a frame around each `marked` square.

    `titles` holds the titles of the rows and of the columns. `shading` is the legend's caption, and
    `label` describes the picture to screen readers.
    """
    roles = len(shares)
    roomy = roles <= _MAX_WITH_FIGURES
    wide, tall = (46.0, 28.0) if roomy else (15.0, 15.0)
    left, top = 26 + tall, 26 + tall
    middle, bottom = top + tall * roles / 2, top + tall * roles
    parts = [
        text(left, 11, titles[1], "start"),
        text(10, middle, titles[0], transform=f"rotate(-90 10 {middle})"),
    ]
    radius = tall * 0.42
    for role, colour in enumerate(colours(roles)):
        parts.append(badge(left - tall / 2 - 2, top + tall * (role + 0.5), radius, role, colour))
        parts.append(badge(left + wide * (role + 0.5), top - tall / 2 - 2, radius, role, colour))
    for role, other in np.argwhere((shares > 0) | roomy).tolist():
        x, y, shade = left + wide * other, top + tall * role, _shade(shares[role, other])
        figure, tip = cell(role, other)
        box = {"x": x, "y": y, "width": wide - 1, "height": tall - 1}
        drawing = [tag("rect", **box, fill=ACCENT, opacity=shade)]
        if marked[role, other]:
            drawing.append(_frame(**box))
        if roomy and shares[role, other]:
            ink = "white" if shade > 0.6 else INK
            drawing.append(text(x + wide / 2, y + tall / 2, figure, fill=ink, font_size=12))
        parts.append(tag("g", *drawing, tip=tip))
    parts += _legend(left, bottom + 18, shading, bool(marked.any()))
    width = max(left + max(wide * roles + 2, LETTER * len(titles[1])), _MIN_WIDTH)
    return picture(width, bottom + 52 + 22 * marked.any(), label, parts)


def _shade(share: float) -> float:
    return 0.03 + 0.97 * float(share) ** 0.75


def _frame(x: float, y: float, width: float, height: float) -> Element:
    box = {"x": x + 1, "y": y + 1, "width": width - 2, "height": height - 2}
    return tag("rect", **box, fill="none", stroke=ALERT, stroke_width=2)


def _legend(x: float, y: float, shading: str, framed: bool) -> Iterator[Element]:
    yield text(x, y, shading, "start", fill=FAINT, font_size=12)
    for step, share in enumerate(np.linspace(0, 1, 5)):
        left, shade = x + 42 * step, _shade(share)
        yield tag("rect", x=left, y=y + 11, width=41, height=18, fill=ACCENT, opacity=shade)
        ink = "white" if shade > 0.6 else INK
        yield text(left + 20, y + 20, f"{share:.0%}", fill=ink, font_size=11)
    if framed:
        yield _frame(x, y + 36, 22, 16)
        yield text(x + 28, y + 44, "Clearly more than chance gives", "start", font_size=12)
