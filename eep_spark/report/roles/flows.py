"""The alluvial diagram of how vertices move between roles.

Each role has a bar in each snapshot. A ribbon between two bars stands for the vertices that went
from the one role to the other in consecutive snapshots.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.roles.addresses import flow_address, list_address
from eep_spark.report.roles.content import periods_of
from eep_spark.report.roles.svg import (
    FAINT,
    GREY,
    LETTER,
    Picture,
    badge,
    colours,
    ink_on,
    linked,
    picture,
    points,
    tag,
    text,
)
from eep_spark.report.roles.timeline import plot_sizes, tail_of
from eep_spark.report.wording import shortened
from eep_spark.role_discovery.findings import Findings
from eep_spark.temporal.transitions import count_flows, role_sizes

# A series with more snapshots than this has no room for ribbons, and is drawn as a stacked chart of
# the roles' sizes instead.
MAX_SNAPSHOTS_WITH_RIBBONS = 14
# If there are more ribbons than this, the thinnest are left out.
_MAX_RIBBONS = 5000
_BAR, _TOP, _WIDTH, _MIN_STEP = 22, 48, 980, 62
_MAX_NAMED_ROLES, _MAX_LABEL_LENGTH, _MAX_NAME_LENGTH = 16, 24, 60


class _Columns(NamedTuple):
    """The coordinates of the bars. An extra role, numbered last, stands for absent vertices."""

    order: list[int]  # These are the roles from top to bottom.
    lefts: np.ndarray  # Each snapshot's bars begin at this x.
    tops: np.ndarray  # Each bar begins at this y, as snapshots × roles.
    scale: float  # Each vertex takes this much height.


def plot_flows(found: Findings, *, in_page: bool = False) -> Picture:
    """Draw the alluvial diagram.

    With `in_page`, it has no legend, and each bar and ribbon links to the list of its vertices.
    """
    periods = periods_of(found)
    if len(periods) > MAX_SNAPSHOTS_WITH_RIBBONS:
        return plot_sizes(found, in_page=in_page)
    roles, flows = found.model.roles, count_flows(found)
    # Each snapshot gets an extra, grey bar for the absent vertices: those that were in the snapshot
    # before, or will be in the next one.
    left, joining = np.append(0, flows[:, :, -1].sum(axis=1)), flows[:, -1].sum(axis=1)
    sizes = np.column_stack([role_sizes(found), np.maximum(left, np.append(joining, 0))])
    order = [*np.lexsort((-np.arange(roles), found.sides)), roles]
    gap, height = min(9.0, 150 / roles), 380 + 4 * roles
    scale = height / sizes.sum(axis=1).max()
    ends = np.cumsum(sizes[:, order] * scale + gap, axis=1)[:, np.argsort(order)]
    titles = [*(shortened(name, _MAX_NAME_LENGTH) for name in found.model.names), "Absent"]
    legend = 0 if in_page or roles > _MAX_NAMED_ROLES else LETTER * max(map(len, titles))
    step = max(_MIN_STEP, (_WIDTH - legend - 80 - _BAR) / len(flows))
    lefts, tops = 40 + step * np.arange(len(sizes)), _TOP + ends - sizes * scale - gap
    columns, palette = _Columns(order, lefts, tops, scale), [*colours(roles), GREY]
    parts = list(_ribbons(flows, columns, palette, periods, in_page))
    for period, x in zip(periods, (lefts + _BAR / 2).tolist(), strict=True):
        parts.append(text(x, 13, period.snapshot, font_weight=600))
        room = 2 * min(x, step / 2) / 6.2
        label = tail_of(period.tick, int(min(_MAX_LABEL_LENGTH, max(room, 10))))
        if label != period.snapshot:
            parts.append(text(x, 31, label, fill=FAINT, font_size=10 if step < 75 else 11))
    parts += _bars(sizes, columns, palette, periods, in_page)
    right, bottom = lefts[-1] + _BAR + 40, _TOP + height + gap * (roles + 1)
    if legend:
        shown = [role for role in order if role < roles or sizes[:, role].any()]
        middles = _spread((tops[-1] + sizes[-1] * scale / 2)[shown], 22, bottom - 12)
        for role, y in zip(shown, middles, strict=True):
            grey = tag("circle", cx=right - 18, cy=y, r=9, fill=GREY)
            parts.append(badge(right - 18, y, 9, role, palette[role]) if role < roles else grey)
            parts.append(text(right - 3, y, titles[role], "start"))
    return picture(right + legend, bottom, "How vertices move between roles over time", parts)


def _bars(
    sizes: np.ndarray,
    columns: _Columns,
    palette: list[str],
    periods: Sequence[PeriodLabel],
    in_page: bool,
) -> Iterator[Element]:
    absent = len(palette) - 1
    for snapshot, role in np.argwhere(sizes).tolist():
        size, period = sizes[snapshot, role], periods[snapshot]
        x, y = float(columns.lefts[snapshot]), float(columns.tops[snapshot, role])
        tall = max(float(size * columns.scale), 1.0)
        bar = [tag("rect", x=x, y=y, width=_BAR, height=tall, fill=palette[role])]
        if role == absent:
            yield tag("g", *bar, tip="Absent")
            continue
        if tall >= 12:
            bar.append(
                text(x + _BAR / 2, y + tall / 2, role, fill=ink_on(palette[role]), font_size=12)
            )
        href = list_address(period.snapshot, f"role-{role}") if in_page else None
        yield linked(href, *bar, tip=f"Role {role} {period.when}: {size:,}")


def _ribbons(
    flows: np.ndarray,
    columns: _Columns,
    palette: list[str],
    periods: Sequence[PeriodLabel],
    in_page: bool,
) -> Iterator[Element]:
    """Yield the ribbons from the thickest down, so that thin ones lie on top and can be clicked."""
    order, lefts, tops, scale = columns
    absent, places = len(order) - 1, np.argsort(order)
    starts = tops[:-1, :, None] + (flows[:, :, order].cumsum(axis=2)[:, :, places] - flows) * scale
    ends = tops[1:, None, :] + (flows[:, order].cumsum(axis=1)[:, places] - flows) * scale
    drawn = min(_MAX_RIBBONS, np.count_nonzero(flows))
    largest = np.argsort(-flows, axis=None, kind="stable")[:drawn]
    for at in zip(*np.unravel_index(largest, flows.shape), strict=True):
        (snapshot, before, after), count = at, flows[at]
        x0, x1, y0, y1 = lefts[snapshot] + _BAR, lefts[snapshot + 1], starts[at], ends[at]
        middle, thick = (x0 + x1) / 2, max(count * scale, 0.4)
        upper = points(middle, y0, middle, y1, x1, y1)
        lower = points(middle, y1 + thick, middle, y0 + thick, x0, y0 + thick)
        if before == absent:
            what = f"joined, in role {after}"
        elif after == absent:
            what = f"left, from role {before}"
        elif before == after:
            what = f"stayed in role {after}"
        else:
            what = f"moved from role {before} to role {after}"
        later = periods[snapshot + 1]
        ribbon = tag(
            "path",
            tip=f"{later.with_snapshot}: {count:,} {what}",
            d=f"M{points(x0, y0)}C{upper}v{points(thick)}C{lower}z",
            fill=palette[absent if after == absent else before],
            opacity=0.25 if before == after else 0.35 if absent in (before, after) else 0.65,
        )
        roles = [None if role == absent else int(role) for role in (before, after)]
        yield tag("a", ribbon, href=flow_address(later.snapshot, *roles)) if in_page else ribbon


def _spread(heights: np.ndarray, gap: float, bottom: float) -> np.ndarray:
    """Move ascending y coordinates until they are at least `gap` apart and at most `bottom`."""
    steps = gap * np.arange(len(heights))
    return np.minimum(np.maximum.accumulate(heights - steps), bottom - steps[-1]) + steps
