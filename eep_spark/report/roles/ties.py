"""The roles and their ties, as a diagram and as a grid of figures."""

from collections.abc import Iterator

import numpy as np

from eep_spark.analysis.roles import words
from eep_spark.analysis.roles.finding import Findings
from eep_spark.report.roles.svg import (
    ACCENT,
    FAINT,
    INK,
    Picture,
    badge,
    colours,
    picture,
    points,
    tag,
    text,
)

# The diagram leaves out a line that carries less than this share of either role's ties.
LEAST_DRAWN = 0.15
_PALE = "#c9d1d9"
_MOST_NAMED, _MOST_WITH_FIGURES = 16, 20


def plot_diagram(found: Findings) -> Picture:
    roles, members = found.model.roles, found.members
    named = roles <= _MOST_NAMED
    ring = max(150.0, roles * (13 if named else 6.5))
    width, height = 2.6 * ring + 560 if named else 2 * ring + 120, 2 * ring + 140
    turns = (np.argsort(np.argsort(found.sides, kind="stable")) + 0.5) / roles
    outward = np.exp(2j * np.pi * (turns + 0.25))  # points are complex numbers
    places = complex(width, height) / 2 + outward.real * ring * (1.3 if named else 1)
    places += 1j * outward.imag * ring
    radii = np.maximum(10, min(36, 2.4 * ring / roles) * np.sqrt(members / members.max()))
    parts = list(_lines(found, places, radii, outward))
    names, descriptions = words.names(found), words.descriptions(found)
    degrees = found.ties.counts.sum(axis=(0, 2)) / np.maximum(members, 1)
    for role, colour in enumerate(colours(roles)):
        place, tip = places[role], f"Role {role}: {descriptions[role]}"
        parts.append(badge(place.real, place.imag, radii[role], role, colour, tip))
        if named:
            side = 1 if outward[role].real > -1e-9 else -1
            x, anchor = place.real + side * (radii[role] + 12), "start" if side > 0 else "end"
            figures = f"{words.size_of(found, role)}, {words.counted(degrees[role], 'tie')}"
            y = place.imag + outward[role].imag * 12
            parts.append(text(x, y - 8, names[role], anchor, font_weight=600))
            parts.append(text(x, y + 9, figures, anchor, fill=FAINT))
    return picture(width, height, "The roles and the ties between them", parts)


def _lines(
    found: Findings, places: np.ndarray, radii: np.ndarray, outward: np.ndarray
) -> Iterator[str]:
    directed, sent = found.model.kind.directed, found.ties.amounts[0]
    if not sent.any():
        return
    shares = np.maximum(words.shares_of(sent), words.shares_of(sent.T).T)
    chance = np.outer(sent.sum(axis=1), sent.sum(axis=0)) / sent.sum()
    if not directed:
        chance *= 1 + found.model.kind.two_mode
        # A tie within a role stands twice in the totals.
        sent, chance = (np.triu(each) - np.diag(np.diag(each)) / 2 for each in (sent, chance))
    strong = sent >= words.BEYOND_CHANCE * chance
    drawn = np.argwhere((shares >= LEAST_DRAWN) & (sent > 0)).tolist()
    for a, b in sorted(drawn, key=lambda pair: strong[tuple(pair)]):
        thickness = max(1.2, min(11, radii.max() / 3) * sent[a, b] / sent.max())
        colour = ACCENT if strong[a, b] else _PALE
        tip = (
            f"Role {a} {'to' if directed else 'and'} role {b}: "
            f"{words.percent(sent[a, b] / sent.sum())} of all ties, "
            f"{words.rounded(sent[a, b] / chance[a, b])} times what chance would give"
        )
        stroke = {"fill": "none", "stroke": colour, "stroke_width": thickness, "opacity": 0.85}
        if a == b:
            # Names stand to the left and right.
            clear = 1j if outward[a].imag > -1e-9 else -1j
            loop = places[a] + (clear if len(places) <= _MOST_NAMED else outward[a]) * (
                radii[a] + 8
            )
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


def plot_grid(found: Findings, direction: int = 0) -> Picture:
    """A member's mean ties to each role, shaded by their share of its row."""
    roles, kind = found.model.roles, found.model.kind
    means = found.ties.amounts[direction] / np.maximum(found.members, 1)[:, None]
    shares, roomy = words.shares_of(means), roles <= _MOST_WITH_FIGURES
    wide, tall = (46.0, 28.0) if roomy else (15.0, 15.0)
    left, top = 26 + tall, 26 + tall
    width, height = max(left + wide * roles + 2, 230), top + tall * roles + 2
    what, towards = "weight" if kind.weighted else "ties", ("to", "from")[direction]
    middle = top + tall * roles / 2
    parts = [
        text(left, 11, f"has this {'much' if kind.weighted else 'many'} {what} {towards}", "start"),
        text(10, middle, "A member of", transform=f"rotate(-90 10 {middle})"),
    ]
    for role, colour in enumerate(colours(roles)):
        parts.append(
            badge(left - tall / 2 - 2, top + tall * (role + 0.5), tall * 0.42, role, colour)
        )
        parts.append(
            badge(left + wide * (role + 0.5), top - tall / 2 - 2, tall * 0.42, role, colour)
        )
    for (role, other), mean in np.ndenumerate(means):
        if not (mean or roomy):
            continue
        x, y, share = left + wide * other, top + tall * role, float(shares[role, other])
        tip = (
            f"Role {role} {towards} role {other}: {words.rounded(mean)} for each member, "
            f"{words.percent(share)} of its {what}"
        )
        shade = min(1.0, 0.03 + 1.2 * share)
        cell = tag("rect", x=x, y=y, width=wide - 1, height=tall - 1, fill=ACCENT, opacity=shade)
        if roomy and mean:
            ink = "white" if shade > 0.6 else INK
            cell += text(x + wide / 2, y + tall / 2, _short(mean), fill=ink, font_size=12)
        parts.append(tag("g", cell, tip=tip))
    return picture(width, height, f"A member's mean {what} {towards} each role", parts)


def _short(number: float) -> str:
    for limit, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= limit:
            return words.rounded(number / limit) + suffix
    return words.rounded(number) if number >= 0.01 else "<0.01"
