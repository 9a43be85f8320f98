"""Charts along an axis of dates, which stay readable with hundreds of snapshots."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.report.graph_layout import shortened
from eep_spark.report.roles.svg import (
    ACCENT,
    ALERT,
    FAINT,
    RULE,
    Picture,
    badge,
    colours,
    picture,
    points,
    tag,
    text,
)
from eep_spark.role_discovery import words
from eep_spark.role_discovery.changes import role_sizes
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.steps import Steps

WIDE, NARROW = 980, 370
_LEFT, _RIGHT, _TITLE = 50, 10, 30
_MAX_LABEL, _MAX_NAME, _LETTER = 22, 60, 6.8


class _Frame(NamedTuple):
    """The area of one chart. Each snapshot has a column of equal width."""

    width: float
    top: float
    height: float
    snapshots: int
    highest: float

    @property
    def column(self) -> float:
        return (self.width - _LEFT - _RIGHT) / self.snapshots

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def x(self, snapshot: float) -> float:
        """Where its column begins."""
        return _LEFT + self.column * snapshot

    def y(self, value: float) -> float:
        return self.bottom - self.height * float(value) / (self.highest or 1)


def plot_sizes(
    found: Findings, labels: Sequence[str], width: float = WIDE, *, named: bool = True
) -> Picture:
    """Each role's members in each snapshot, stacked."""
    stacked = np.cumsum(role_sizes(found), axis=1)
    frame = _Frame(width, _TITLE, 260, len(labels), stacked.max())
    parts, palette = list(_scale(frame, "Vertices in each role", ",.0f")), colours(len(stacked.T))
    # Each band reaches down to the axis, and the next one covers its lower part.
    for role in reversed(range(len(palette))):
        steps = "".join(
            f"V{points(frame.y(size))}H{points(frame.x(snapshot + 1))}"
            for snapshot, size in enumerate(stacked[:, role])
        )
        outline = f"M{points(frame.x(0), frame.bottom)}{steps}V{points(frame.bottom)}z"
        tip = f"Role {role}: {found.model.names[role]}"
        parts.append(tag("path", tip=tip, d=outline, fill=palette[role]))
    parts += _dates(frame, labels)
    bottom = frame.bottom + 30
    if named:
        for role, name in enumerate(found.model.names):
            x, y = _LEFT + width / 2 * (role % 2), frame.bottom + 44 + 22 * (role // 2)
            parts.append(badge(x + 9, y, 9, role, palette[role]))
            parts.append(text(x + 24, y, shortened(name, _MAX_NAME), "start"))
            bottom = y + 16
    return picture(width, bottom, "The size of each role over time", parts)


def plot_steps(found: Findings, steps: Steps, labels: Sequence[str], width: float) -> Picture:
    """The share that changed role on the way to each snapshot, and its edges."""
    changed = np.append(0, steps.changed / np.maximum(steps.shared, 1))
    edges = np.add.reduceat(found.degrees, found.population.bounds[:-1], dtype=np.int64) // 2
    of_roles = {event.step + 1 for event in steps.events if event.is_of_vertices}
    of_edges = {event.step + 1 for event in steps.events if not event.is_of_vertices}
    upper = _Frame(width, _TITLE, 100, len(labels), max(np.ceil(changed.max() * 10) / 10, 0.1))
    lower = _Frame(width, upper.bottom + _TITLE + 34, 100, len(labels), edges.max())
    shares = [f"{words.percent(share)} changed role" for share in changed]
    parts = [
        *_scale(upper, "Changed role since the snapshot before", ".0%"),
        *_bars(upper, changed, of_roles, labels, shares),
        *_dates(upper, labels),
        *_scale(lower, "Edges", ",.0f"),
        *_bars(lower, edges, of_edges, labels, [words.counted(n, "edge") for n in edges]),
        *_dates(lower, labels),
    ]
    return picture(width, lower.bottom + 30, "Changes of role, and edges, over time", parts)


def _bars(
    frame: _Frame, values: np.ndarray, marked: set[int], labels: Sequence[str], tips: list[str]
) -> Iterator[str]:
    gap = frame.column * 0.15 if frame.column > 4 else 0.0
    for snapshot in np.flatnonzero(values).tolist():
        x, y = frame.x(snapshot) + gap, frame.y(values[snapshot])
        box = {"x": x, "y": y, "width": frame.column - 2 * gap, "height": frame.bottom - y}
        colour = ALERT if snapshot in marked else ACCENT
        yield tag("rect", tip=f"{labels[snapshot]}: {tips[snapshot]}", **box, fill=colour)
    for snapshot in sorted(marked):
        x, y = frame.x(snapshot + 0.5), frame.top - 2
        yield tag("polygon", points=points(x, y, x - 5, y - 8, x + 5, y - 8), fill=ALERT)


def _scale(frame: _Frame, title: str, style: str) -> Iterator[str]:
    yield text(_LEFT, frame.top - 20, title, "start", font_weight=600)
    for value in (0, frame.highest):
        y = frame.y(value)
        yield tag("line", x1=_LEFT, x2=frame.width - _RIGHT, y1=y, y2=y, stroke=RULE)
        figure = format(value, style) if value < 1e5 else words.abbreviated(value)
        yield text(_LEFT - 5, y, figure, "end", fill=FAINT, font_size=11)


def _dates(frame: _Frame, labels: Sequence[str]) -> Iterator[str]:
    """As many labels as fit, at equal distances."""
    labels = [tail_of(label, _MAX_LABEL) for label in labels]
    room = _LETTER * max(map(len, labels))
    for snapshot in range(0, len(labels), int(np.ceil((room + 6) / frame.column))):
        x = frame.x(snapshot + 0.5)
        if room / 2 <= x <= frame.width - room / 2:
            yield tag("line", x1=x, x2=x, y1=frame.bottom, y2=frame.bottom + 5, stroke=FAINT)
            yield text(x, frame.bottom + 15, labels[snapshot], fill=FAINT, font_size=11)


def tail_of(label: str, length: int) -> str:
    """The files of a series differ at the ends of their names."""
    return label if len(label) <= length else "…" + label[1 - length :]
