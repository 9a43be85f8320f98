"""The page's table of the clearest changes of role."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.roles.content import RolesReport, VertexLink

# At most this many rows of the table have the same pair of an old role and a new role.
MAX_SAME_MOVE = 3
_MAX_ROWS, _MAX_SEARCHED, _MAX_SNAPSHOTS_IN_PATH = 10, 5000, 12


class ChangeRow(NamedTuple):
    """One change of role. `periods`, `roles` and `degrees` each hold [before, after]."""

    link: VertexLink
    periods: tuple[PeriodLabel, PeriodLabel]
    roles: list[int]
    degrees: list[int]
    # How clear the change of role is, as in the table `changes`, but never below 0.
    clarity: float
    # The vertex's role in each snapshot near the change, or -1 where the vertex is absent.
    path: list[tuple[PeriodLabel, int]]


def clearest_changes(report: RolesReport) -> list[ChangeRow]:
    """Return the clearest changes of role, as rows of the table.

    For variety, a vertex gets at most one row, and a pair of an old role and a new role gets at
    most `MAX_SAME_MOVE` rows.
    """
    series, changes, rows = report.series, report.changes, []
    population = series.population
    moves: Counter[tuple[int, ...]] = Counter()
    shown: set[int] = set()
    for earlier, later, clarity in zip(*(part[:_MAX_SEARCHED] for part in changes), strict=True):
        vertex, roles = int(population.who[later]), series.labels[[earlier, later]].tolist()
        if vertex in shown or moves[tuple(roles)] == MAX_SAME_MOVE:
            continue
        shown.add(vertex)
        moves[tuple(roles)] += 1
        snapshot = int(population.snapshots_of(later))
        rows.append(
            ChangeRow(
                report.links(np.array([vertex]))[0],
                (report.periods[snapshot - 1], report.periods[snapshot]),
                roles,
                series.degrees[[earlier, later]].tolist(),
                max(float(clarity), 0),
                _path(report, vertex, snapshot),
            )
        )
        if len(rows) == _MAX_ROWS:
            break
    return rows


def _path(report: RolesReport, vertex: int, around: int) -> list[tuple[PeriodLabel, int]]:
    """Return a vertex's role, or -1 if absent, in the snapshots near the snapshot `around`."""
    population = report.series.population
    rows = np.flatnonzero(population.who == vertex)
    roles = np.full(population.snapshots, -1)
    roles[population.snapshots_of(rows)] = report.series.labels[rows]
    first = max(0, min(around - _MAX_SNAPSHOTS_IN_PATH // 2, len(roles) - _MAX_SNAPSHOTS_IN_PATH))
    return list(zip(report.periods, roles.tolist(), strict=True))[first:][:_MAX_SNAPSHOTS_IN_PATH]
