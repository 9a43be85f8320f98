"""Charts along an axis of dates, which stay readable with hundreds of snapshots."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.roles.addresses import list_address
from eep_spark.report.roles.content import periods_of
from eep_spark.report.roles.svg import (
    ACCENT,
    ALERT,
    FAINT,
    RULE,
    Picture,
    badge,
    colours,
    linked,
    picture,
    points,
    tag,
    text,
)
from eep_spark.report.wording import (
    abbreviated,
    counted,
    percent,
    shortened,
)
from eep_spark.role_discovery.findings import Findings
from eep_spark.temporal.transitions import Steps, role_sizes

# The page has each chart in these two widths in pixels, for a desktop screen and for a phone.
WIDE, NARROW = 980, 350
_LEFT, _RIGHT, _TITLE = 50, 10, 30
_MAX_LABEL_LENGTH, _MAX_NAME_LENGTH, _LETTER = 22, 60, 6.8
# If snapshots × roles exceeds this, the chart has one link for each snapshot, in place of one for
# each role in each snapshot.
_MAX_ROLE_LINKS = 1000


class _Frame(NamedTuple):
    """The area of one chart. Each snapshot has a column of equal width."""

    width: float
    top: float
    height: float
    snapshots: int
    # The value at the top of the y axis.
    highest: float

    @property
    def column(self) -> float:
        return (self.width - _LEFT - _RIGHT) / self.snapshots

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def x(self, snapshot: float) -> float:
        """Return the x coordinate of the left edge of a snapshot's column."""
        return _LEFT + self.column * snapshot

    def y(self, value: float) -> float:
        return self.bottom - self.height * float(value) / (self.highest or 1)


def plot_sizes(found: Findings, width: float = WIDE, *, in_page: bool = False) -> Picture:
    """Draw a stacked chart of each role's number of members in each snapshot.

    With `in_page`, the chart has no legend, and each part links to the list of its vertices.
    """
    sizes, periods = role_sizes(found), periods_of(found)
    stacked, palette = np.cumsum(sizes, axis=1), colours(found.model.roles)
    frame = _Frame(width, _TITLE, 260, len(periods), stacked.max())
    parts = list(_scale(frame, "Vertices in each role", ",.0f"))
    # The roles are painted from the top of the stack down. Each role's area is filled down to the x
    # axis, and the role painted next covers the lower part of it.
    for role in reversed(range(len(palette))):
        steps = "".join(
            f"V{points(frame.y(size))}H{points(frame.x(snapshot + 1))}"
            for snapshot, size in enumerate(stacked[:, role])
        )
        outline = f"M{points(frame.x(0), frame.bottom)}{steps}V{points(frame.bottom)}z"
        tip = f"Role {role}: {found.model.names[role]}"
        parts.append(tag("path", tip=tip, d=outline, fill=palette[role]))
    parts += _dates(frame, periods)
    bottom = frame.bottom + 30
    if in_page:
        parts += _role_links(frame, sizes, periods)
    else:
        for role, name in enumerate(found.model.names):
            x, y = _LEFT + width / 2 * (role % 2), frame.bottom + 44 + 22 * (role // 2)
            parts.append(badge(x + 9, y, 9, role, palette[role]))
            parts.append(text(x + 24, y, shortened(name, _MAX_NAME_LENGTH), "start"))
            bottom = y + 16
    return picture(width, bottom, "The size of each role over time", parts)


def _role_links(
    frame: _Frame, sizes: np.ndarray, periods: Sequence[PeriodLabel]
) -> Iterator[Element]:
    """Yield an invisible link over each role in each snapshot.

    If that would make too many links, yield one over each whole snapshot.
    """
    stacked = np.cumsum(sizes, axis=1)
    for snapshot, period in enumerate(periods):
        if sizes.size > _MAX_ROLE_LINKS:
            area = _clickable(frame, snapshot, frame.top, frame.bottom)
            tip = f"{period.text}: {counted(stacked[snapshot, -1], 'vertex', 'vertices')}"
            yield linked(list_address(period.snapshot, "everyone"), area, tip=tip)
            continue
        for role in np.flatnonzero(sizes[snapshot]).tolist():
            size, top = sizes[snapshot, role], stacked[snapshot, role]
            area = _clickable(frame, snapshot, frame.y(top), frame.y(top - size))
            tip = f"Role {role} {period.when}: {size:,}"
            yield linked(list_address(period.snapshot, f"role-{role}"), area, tip=tip)


def _clickable(frame: _Frame, snapshot: int, top: float, bottom: float) -> Element:
    """Return an invisible rectangle that fills a snapshot's column between two heights."""
    box = {"x": frame.x(snapshot), "y": top, "width": frame.column, "height": bottom - top}
    return tag("rect", **box, fill="transparent")


def plot_steps(found: Findings, steps: Steps, width: float, *, in_page: bool = False) -> Picture:
    """Draw two bar charts over the snapshots: changes of role, and the number of edges.

    The upper chart shows what share of the vertices that were also in the snapshot before changed
    role. With `in_page`, each snapshot's column links to the list of the vertices that changed.
    """
    periods = periods_of(found)
    changed = np.append(0, steps.changed / np.maximum(steps.shared, 1))
    edges = np.array([snapshot.edges for snapshot in found.snapshots])
    of_roles = {event.step + 1 for event in steps.events if event.is_of_vertices}
    of_edges = {event.step + 1 for event in steps.events if not event.is_of_vertices}
    highest_share = max(np.ceil(100 * changed.max()), 1) / 100
    upper = _Frame(width, _TITLE, 100, len(periods), highest_share)
    lower = _Frame(width, upper.bottom + _TITLE + 34, 100, len(periods), edges.max())
    parts = [
        *_scale(upper, "Changed role since the snapshot before", ".0%"),
        *_bars(upper, changed, of_roles),
        *_dates(upper, periods),
        *_scale(lower, "Edges", ",.0f"),
        *_bars(lower, edges, of_edges),
        *_dates(lower, periods),
    ]
    for snapshot, period in enumerate(periods):
        tip = f"{period.with_snapshot}: {counted(edges[snapshot], 'edge')}"
        tip += f", {percent(changed[snapshot])} changed role" * (snapshot > 0)
        href = list_address(period.snapshot, "changed" if snapshot else "everyone")
        area = _clickable(upper, snapshot, upper.top, lower.bottom)
        parts.append(linked(href if in_page else None, area, tip=tip))
    return picture(width, lower.bottom + 30, "Changes of role, and edges, over time", parts)


def _bars(frame: _Frame, values: np.ndarray, marked: set[int]) -> Iterator[Element]:
    """Yield a bar for each snapshot. The marked ones are orange, and have a triangle above them."""
    gap = frame.column * 0.15 if frame.column > 4 else 0.0
    for snapshot in np.flatnonzero(values).tolist():
        x, y = frame.x(snapshot) + gap, frame.y(values[snapshot])
        box = {"x": x, "y": y, "width": frame.column - 2 * gap, "height": frame.bottom - y}
        yield tag("rect", **box, fill=ALERT if snapshot in marked else ACCENT)
    for snapshot in sorted(marked):
        x, y = frame.x(snapshot + 0.5), frame.top - 2
        yield tag("polygon", points=points(x, y, x - 5, y - 8, x + 5, y - 8), fill=ALERT)


def _scale(frame: _Frame, title: str, style: str) -> Iterator[Element]:
    yield text(_LEFT, frame.top - 20, title, "start", font_weight=600)
    for value in (0, frame.highest):
        y = frame.y(value)
        yield tag("line", x1=_LEFT, x2=frame.width - _RIGHT, y1=y, y2=y, stroke=RULE)
        figure = format(value, style) if value < 1e5 else abbreviated(value)
        yield text(_LEFT - 5, y, figure, "end", fill=FAINT, font_size=11)


def _dates(frame: _Frame, periods: Sequence[PeriodLabel]) -> Iterator[Element]:
    """Yield as many labels for the axis as fit, at equal distances."""
    labels = [tail_of(period.tick, _MAX_LABEL_LENGTH) for period in periods]
    room = _LETTER * max(map(len, labels))
    for snapshot in range(0, len(labels), int(np.ceil((room + 6) / frame.column))):
        x = frame.x(snapshot + 0.5)
        if room / 2 <= x <= frame.width - room / 2:
            yield tag("line", x1=x, x2=x, y1=frame.bottom, y2=frame.bottom + 5, stroke=FAINT)
            yield text(x, frame.bottom + 15, labels[snapshot], fill=FAINT, font_size=11)


def tail_of(label: str, length: int) -> str:
    """Cut a label to `length` characters by replacing its start with an ellipsis.

    The end is kept because the file names of a series differ at their ends.
    """
    return label if len(label) <= length else "…" + label[1 - length :]
