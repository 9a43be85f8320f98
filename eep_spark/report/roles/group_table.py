"""The table of each group's members by role, which marks the usual roles that a group lacks.

A group is a set of vertices, such as a team, across which the model treats a role as the same job.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.roles.addresses import list_address
from eep_spark.report.roles.content import RolesReport, VertexLink
from eep_spark.report.wording import Headline, counted, listed, numbered
from eep_spark.role_discovery.role_ties import shares_of

# A group with no member in a role is said to lack the role only if at least this share of the
# groups of comparable size do have members in it.
MIN_SHARE_WITH_ROLE = 0.75
# Small groups lack roles by chance, so a group is compared only with the groups whose size is
# within a factor of `_MAX_SIZE_RATIO` of its own, and only if there are at least `_MIN_COMPARED` of
# them.
_MAX_SIZE_RATIO, _MIN_COMPARED = 2, 3
# A group with a few members in a role is treated as having none if two things hold. They are fewer
# than `_MAX_SHARE_OF_EXPECTED` times the expected number, and the probability that chance gives so
# low a count anywhere in the table is below `_FALSE_ALARM_RATE`.
_MAX_SHARE_OF_EXPECTED, _FALSE_ALARM_RATE = 0.25, 0.05
_MAX_GROUPS_EXAMINED, _MAX_ROWS, _MAX_HEADLINES = 2000, 40, 3


class GroupRow(NamedTuple):
    """One group, and its number of members in each role."""

    name: str
    href: str
    hub: VertexLink  # The member with the most ties helps a reader to recognise the group.
    counts: list[int]
    # The numbers of the roles that this group lacks although comparable groups have them.
    lacking: list[int]


class GroupTable(NamedTuple):
    """The groups of the last snapshot. Those that lack a role come first, and then the largest."""

    period: PeriodLabel
    rows: list[GroupRow]
    # The number of all groups, and of those that lack a role. `rows` may hold only some of them.
    total: int
    total_lacking: int


def roles_by_group(report: RolesReport) -> GroupTable | None:
    """Count each group's members by role. Return None unless the roles used several groups."""
    found, groups = report.found, report.found.groups
    if groups is None:
        return None
    span, roles, period = found.population.spans[-1], found.model.roles, report.periods[-1]
    rows = np.flatnonzero(groups[span] >= 0) + span.start
    sizes = np.bincount(groups[rows])
    if (total := np.count_nonzero(sizes)) < 2:
        return None
    largest = np.argsort(-sizes, kind="stable")[: min(total, _MAX_GROUPS_EXAMINED)]
    rank = np.full(len(sizes), len(largest))
    rank[largest] = np.arange(len(largest))
    ranks = rank[groups[rows]]
    cells = np.bincount(ranks * roles + found.labels[rows], minlength=(len(largest) + 1) * roles)
    counts = cells.reshape(-1, roles)[:-1]
    lacking = lacking_roles(counts)
    shown = np.argsort(~lacking.any(axis=1), kind="stable")[:_MAX_ROWS]
    members = [rows[ranks == at] for at in shown]
    hubs = report.vertex_of_row[[own[found.degrees[own].argmax()] for own in members]]
    names = found.group_names
    lines = [
        GroupRow(
            names[largest[at]],
            list_address(period.snapshot, f"group-{largest[at]}"),
            hub,
            counts[at].tolist(),
            np.flatnonzero(lacking[at]).tolist(),
        )
        for at, hub in zip(shown, report.links(hubs), strict=True)
    ]
    return GroupTable(period, lines, int(total), int(lacking.any(axis=1).sum()))


def lacking_roles(counts: np.ndarray) -> np.ndarray:
    """Mark the usual roles that each group lacks, given the members as groups × roles.

    A fit puts a few vertices in the wrong role, so a group also lacks a role in which it has far
    fewer members than the comparable groups do.
    """
    sizes = counts.sum(axis=1)
    order = np.argsort(sizes, kind="stable")
    first = np.searchsorted(sizes[order], sizes / _MAX_SIZE_RATIO)
    last = np.searchsorted(sizes[order], sizes * _MAX_SIZE_RATIO, side="right")

    def sum_over_comparable(values: np.ndarray) -> np.ndarray:
        running = np.pad(np.cumsum(values[order], axis=0), ((1, 0), (0, 0)))
        return running[last] - running[first] - values

    others = (last - first - 1)[:, None]
    expected = sizes[:, None] * shares_of(sum_over_comparable(counts))
    # `evidence` is -log of Chernoff's bound on the probability that a Poisson variable with the
    # mean `expected` is as low as `counts`.
    evidence = expected - counts + counts * np.log(np.maximum(counts, 1) / np.maximum(expected, 1))
    is_clear = evidence > np.log(counts.size / _FALSE_ALARM_RATE)
    is_scarce = (counts == 0) | ((counts < _MAX_SHARE_OF_EXPECTED * expected) & is_clear)
    is_usual = sum_over_comparable(~is_scarce) >= MIN_SHARE_WITH_ROLE * others
    return is_scarce & is_usual & (others >= _MIN_COMPARED)


def group_headlines(report: RolesReport, table: GroupTable | None) -> Iterator[Headline]:
    """Yield a sentence on the groups that lack a role, provided that the roles beat chance."""
    if table is None or not table.total_lacking or report.found.evidence.level == "none":
        return
    first = [row for row in table.rows if row.lacking][:_MAX_HEADLINES]
    clauses = []
    for row in first:
        how_many = "hardly anybody" if any(row.counts[role] for role in row.lacking) else "nobody"
        clauses.append(f"group {row.name} has {how_many} in {numbered(row.lacking)}")
    if more := table.total_lacking - len(first):
        clauses.append(f"the table of roles by group has {more:,} more")
    groups = counted(table.total_lacking, "group lacks", "groups lack")
    when = f" {table.period.when}" * report.is_series
    yield Headline(
        f"{groups} a role that most groups of that size have{when}:", listed(clauses) + "."
    )
