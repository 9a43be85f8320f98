"""The chart of how well the model explains the ties, for each number of roles."""

import numpy as np

from eep_spark.report.roles.svg import (
    ACCENT,
    ALERT,
    FAINT,
    RULE,
    Picture,
    picture,
    points,
    tag,
    text,
)
from eep_spark.role_discovery.saved_model import RoleModel

_CURVES = (("How many ties", ALERT), ("With whom", ACCENT))
_LEFT, _TOP, _WIDTH, _HEIGHT = 44, 40, 340, 180


def plot_fit(model: RoleModel) -> Picture:
    """Draw the table `fit` as two curves against the number of roles.

    The curves show how well the roles explain how many ties a vertex has, and with whom.
    """
    explained = np.array(model.explained)
    sizes = np.arange(len(explained)) + 1 + model.kind.two_mode
    xs = _LEFT + 12 + (_WIDTH - 24) * (sizes - sizes[0]) / max(len(sizes) - 1, 1)
    ys, bottom = _TOP + _HEIGHT * (1 - explained), _TOP + _HEIGHT
    parts = [text(_LEFT + _WIDTH / 2, bottom + 36, "Number of roles", fill=FAINT)]
    for share in np.linspace(0, 1, 5):
        y = _TOP + _HEIGHT * (1 - share)
        parts.append(tag("line", x1=_LEFT, x2=_LEFT + _WIDTH, y1=y, y2=y, stroke=RULE))
        parts.append(text(_LEFT - 6, y, f"{share:.0%}", "end", fill=FAINT))
    ticks = slice(None, None, -(1 + len(sizes) // 13))
    parts += [text(x, bottom + 15, size) for x, size in zip(xs[ticks], sizes[ticks], strict=True)]
    for curve, (name, colour) in enumerate(_CURVES):
        line = points(*np.column_stack([xs, ys[:, curve]]).ravel())
        parts.append(tag("polyline", points=line, fill="none", stroke=colour, stroke_width=2.5))
        for size, x, y, share in zip(sizes, xs, ys[:, curve], explained[:, curve], strict=True):
            tip = f"{name}, k = {size}: {share:.0%}"
            parts.append(tag("circle", tip=tip, cx=x, cy=y, r=3.5, fill=colour))
        label, x = f"{name}: {explained[-1, curve]:.0%}", _LEFT + _WIDTH * 0.55 * curve
        parts.append(text(x, 14, label, "start", fill=colour, font_weight=600))
    return picture(_LEFT + _WIDTH + 8, bottom + 50, "The fit against the number of roles", parts)
