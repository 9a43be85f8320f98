"""The content of the page's cards: one for each role, and one for each attribute."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from eep_spark.attributes.contingency import CrossTabulation
from eep_spark.report.period_text import PeriodLabel
from eep_spark.report.role_names import descriptions
from eep_spark.report.role_names.overview_table import overview
from eep_spark.report.role_names.tie_enrichment import TieEnrichment, enrichment_of
from eep_spark.report.roles.content import RolesReport, VertexLink
from eep_spark.role_discovery import tables
from eep_spark.role_discovery.role_ties import shares_of
from eep_spark.temporal.transitions import role_sizes

MAX_ATTRIBUTES = 12
_MAX_VALUES = 10


class RoleCard(NamedTuple):
    """What the page says of one role."""

    overview: dict[str, Any]  # This is the role's row of the table `overview`.
    in_brief: str
    # The role's number of members in the first snapshot and in the last.
    sizes: list[tuple[PeriodLabel, int]]
    last_held: PeriodLabel  # This is the last snapshot in which the role has members.
    # Each bar has a title, such as "Ties to", and the share of this role's ties with each role.
    bars: list[tuple[str, list[float]]]
    # The members with the least misfit, each with the snapshot in which it fitted so well.
    typical: list[tuple[VertexLink, PeriodLabel]]
    # Whether the members are so closely tied to each other that the role may be a community.
    is_community: bool


class AttributeCard(NamedTuple):
    """How one attribute spreads over the roles: by value, or for numbers by each role's median."""

    name: str
    # Whether the attribute's association with the roles is statistically significant.
    beyond_chance: bool
    # For a numeric attribute: each role's number, and the median of its members' values.
    medians: list[tuple[int, float]]
    # For a categorical attribute: a value, the number of vertices that have it, and the share of
    # these vertices in each role.
    bars: list[tuple[str, int, list[float]]]
    values_left_out: int


def role_cards(report: RolesReport) -> Iterator[RoleCard]:
    """Yield a card for each role."""
    found, periods = report.found, report.own_periods
    sizes, enrichment = role_sizes(found), enrichment_of(found)
    typical = tables.typical_rows(found)
    dated = [periods[snapshot] for snapshot in found.population.snapshots_of(typical)]
    members = list(zip(report.links(report.vertex_of_row[typical]), dated, strict=True))
    for role, row in enumerate(overview(found).to_pylist()):
        yield RoleCard(
            row,
            descriptions.in_brief(found, role),
            [(periods[at], int(sizes[at, role])) for at in sorted({0, len(periods) - 1})],
            periods[np.flatnonzero(sizes[:, role]).max(initial=0)],
            list(_tie_bars(enrichment, role)),
            [members[at] for at in np.flatnonzero(found.labels[typical] == role)],
            bool(enrichment.communities[role]),
        )


def _tie_bars(enrichment: TieEnrichment, role: int) -> Iterator[tuple[str, list[float]]]:
    kind = enrichment.kind
    for relation in enrichment.telling_relations(role)[: descriptions.MAX_RELATIONS]:
        what = "Weight" if kind.weighted else "Ties"
        if kind.relations:
            what = f"{kind.relations[relation]}: {what.lower()}"
        for direction, towards in enumerate(("to", "from")[: kind.directions]):
            layer = relation * kind.directions + direction
            yield f"{what} {towards}", enrichment.layer_shares[layer, role].tolist()


def attribute_cards(crossed: CrossTabulation) -> Iterator[AttributeCard]:
    """Yield a card for each attribute, beginning with those most associated with the roles."""
    columns = {attribute.name: attribute for attribute in crossed.attributes.columns}
    for association in crossed.associations[:MAX_ATTRIBUTES]:
        attribute = columns[association.attribute]
        labels = crossed.labels[attribute.vertices]
        card = AttributeCard(attribute.name, association.beyond_chance, [], [], 0)
        if attribute.categories is None:
            roles = np.unique(labels).tolist()
            medians = [(r, float(np.median(attribute.values[labels == r]))) for r in roles]
            yield card._replace(medians=medians)
            continue
        values = attribute.categories.to_pylist()
        counts = np.zeros((len(values), crossed.classes), np.int64)
        np.add.at(counts, (attribute.values, labels), 1)
        totals = counts.sum(axis=1)
        bars = [
            (values[code], int(totals[code]), shares_of(counts[code]).tolist())
            for code in np.argsort(-totals, kind="stable")[:_MAX_VALUES]
        ]
        yield card._replace(bars=bars, values_left_out=len(values) - len(bars))


def overall_shares(crossed: CrossTabulation) -> list[float]:
    """Return each role's share of all vertices, as the baseline for the attributes' bars."""
    return list(shares_of(np.bincount(crossed.labels, minlength=crossed.classes)).tolist())
