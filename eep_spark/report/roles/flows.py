"""The alluvial diagram: a bar for each role in each snapshot, and ribbons for those who go on."""

from collections.abc import Iterator, Sequence

import numpy as np

from eep_spark.report.graph_layout import shortened
from eep_spark.report.roles.svg import (
    FAINT,
    LETTER,
    Picture,
    badge,
    colours,
    ink_on,
    picture,
    points,
    tag,
    text,
)
from eep_spark.report.roles.timeline import plot_sizes, tail_of
from eep_spark.role_discovery.changes import count_flows, role_sizes
from eep_spark.role_discovery.finding import Findings

# A longer series has no room for ribbons.
MAX_SNAPSHOTS = 14
# Past so many ribbons, the thinnest are left out.
MAX_RIBBONS = 5000
_ABSENT = "#b6bec7"
_BAR, _TOP, _WIDTH, _MIN_STEP = 22, 48, 980, 62
_MAX_NAMED, _MAX_LABEL, _MAX_NAME = 16, 24, 60


def plot_flows(found: Findings, labels: Sequence[str], *, named: bool = True) -> Picture:
    """`labels` say when each snapshot is, or where it is from."""
    if len(labels) > MAX_SNAPSHOTS:
        return plot_sizes(found, labels, named=named)
    roles, flows, names = found.model.roles, count_flows(found), found.population.names
    # A grey bar holds those who have just left, or are about to join.
    left, joining = np.append(0, flows[:, :, -1].sum(axis=1)), flows[:, -1].sum(axis=1)
    sizes = np.column_stack([role_sizes(found), np.maximum(left, np.append(joining, 0))])
    order = [*np.lexsort((-np.arange(roles), found.sides)), roles]
    gap, height = min(9.0, 150 / roles), 380 + 4 * roles
    scale = height / sizes.sum(axis=1).max()
    ends = np.cumsum(sizes[:, order] * scale + gap, axis=1)[:, np.argsort(order)]
    tops = _TOP + ends - sizes * scale - gap
    titles = [*(shortened(name, _MAX_NAME) for name in found.model.names), "Absent"]
    legend = LETTER * max(map(len, titles)) if named and roles <= _MAX_NAMED else 0
    step = max(_MIN_STEP, (_WIDTH - legend - 80 - _BAR) / len(flows))
    xs, palette = 40 + step * np.arange(len(sizes)), [*colours(roles), _ABSENT]
    parts = list(_ribbons(flows, order, tops, xs, scale, palette, names))
    for snapshot, x in enumerate((xs + _BAR / 2).tolist()):
        parts.append(text(x, 13, names[snapshot], font_weight=600))
        room = 2 * min(x, step / 2) / 6.2
        label = tail_of(labels[snapshot], int(min(_MAX_LABEL, max(room, 10))))
        parts.append(text(x, 31, label, fill=FAINT, font_size=10 if step < 75 else 11))
    for (snapshot, role), size in np.ndenumerate(sizes):
        x, y, tall = float(xs[snapshot]), float(tops[snapshot, role]), max(float(size * scale), 1.0)
        bar = tag("rect", x=x, y=y, width=_BAR, height=tall, fill=palette[role])
        if tall >= 12 and role < roles:
            bar += text(x + _BAR / 2, y + tall / 2, role, fill=ink_on(palette[role]), font_size=12)
        tip = f"Role {role} in {names[snapshot]}: {size:,}" if role < roles else "Absent"
        parts += [tag("g", bar, tip=tip)] * bool(size)
    right, bottom = xs[-1] + _BAR + 40, _TOP + height + gap * (roles + 1)
    if legend:
        shown = [role for role in order if role < roles or sizes[:, role].any()]
        middles = _spread((tops[-1] + sizes[-1] * scale / 2)[shown], 22, bottom - 12)
        for role, y in zip(shown, middles, strict=True):
            grey = tag("circle", cx=right - 18, cy=y, r=9, fill=_ABSENT)
            parts.append(badge(right - 18, y, 9, role, palette[role]) if role < roles else grey)
            parts.append(text(right - 3, y, titles[role], "start"))
    return picture(right + legend, bottom, "How vertices move between roles over time", parts)


def _ribbons(
    flows: np.ndarray,
    order: list[int],
    tops: np.ndarray,
    xs: np.ndarray,
    scale: float,
    palette: list[str],
    names: list[str],
) -> Iterator[str]:
    absent, places = len(order) - 1, np.argsort(order)
    starts = tops[:-1, :, None] + (flows[:, :, order].cumsum(axis=2)[:, :, places] - flows) * scale
    ends = tops[1:, None, :] + (flows[:, order].cumsum(axis=1)[:, places] - flows) * scale
    largest = np.argsort(-flows, axis=None, kind="stable")[:MAX_RIBBONS]
    for at in zip(*np.unravel_index(largest, flows.shape), strict=True):
        (snapshot, before, after), count = at, flows[at]
        if not count:
            return
        x0, x1, y0, y1 = xs[snapshot] + _BAR, xs[snapshot + 1], starts[at], ends[at]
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
        yield tag(
            "path",
            tip=f"{names[snapshot]} to {names[snapshot + 1]}: {count:,} {what}",
            d=f"M{points(x0, y0)}C{upper}v{points(thick)}C{lower}z",
            fill=palette[absent if after == absent else before],
            opacity=0.25 if before == after else 0.35 if absent in (before, after) else 0.65,
        )


def _spread(heights: np.ndarray, gap: float, bottom: float) -> np.ndarray:
    """Ascending heights, moved until they are `gap` apart and above `bottom`."""
    steps = gap * np.arange(len(heights))
    return np.minimum(np.maximum.accumulate(heights - steps), bottom - steps[-1]) + steps
