"""The page's tables for a graph with relations: ties by relation, and the most negative ties."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.report.role_names.short_names import VERBS
from eep_spark.report.role_names.tie_enrichment import enrichment_of, negative_relations
from eep_spark.report.roles.content import RolesReport, VertexLink
from eep_spark.role_discovery.findings import Findings

_MAX_LISTED = 8


class LayerRow(NamedTuple):
    """A row of the table of ties by relation, for one relation and direction."""

    relation: str
    direction: str | None
    # For each role: a member's mean number of these ties, and whether such ties make up a clearly
    # larger share of the role's ties than is usual.
    cells: list[tuple[float, bool]]


class NegativeRanking(NamedTuple):
    """The vertices that get, or send, the most negative ties.

    Each row holds a vertex, its role in the snapshot in which it had the most negative ties, its
    number of negative ties, and its number of other ties. `verb` gives the ties' direction.
    """

    verb: str
    rows: list[tuple[VertexLink, int, int, int]]


def relations_to_draw(found: Findings, count: int) -> list[int]:
    """Return the `count` relations with the most ties, in the order of their names."""
    ties = _ties_in_each(found)
    return sorted(np.argsort(-ties, kind="stable")[: min(count, np.count_nonzero(ties))].tolist())


def _ties_in_each(found: Findings) -> np.ndarray:
    kind = found.model.kind
    return found.ties.counts.sum(axis=(1, 2))[:: kind.directions][: len(kind.relations)]


def layer_tables(found: Findings) -> tuple[list[LayerRow], list[LayerRow]]:
    """Return two lists of rows: for the relations in which roles differ most, and for the rest."""
    kind, emphasis = found.model.kind, enrichment_of(found).emphasis
    strongest = emphasis.reshape(len(kind.relations), -1).max(axis=1)
    first = set(np.lexsort((-_ties_in_each(found), -strongest))[:_MAX_LISTED].tolist())
    means = found.ties.counts.sum(axis=2) / np.maximum(found.members, 1)
    tables: tuple[list[LayerRow], list[LayerRow]] = [], []
    for layer in range(kind.layers):
        relation = layer // kind.directions
        cells = list(zip(means[layer].tolist(), (emphasis[layer] > 0).tolist(), strict=True))
        row = LayerRow(kind.relations[relation], kind.direction_of(layer), cells)
        tables[relation not in first].append(row)
    return tables


def negative_rankings(report: RolesReport) -> Iterator[NegativeRanking]:
    """Rank the vertices by their negative ties over the whole series, incoming ties first."""
    found, kind = report.found, report.found.model.kind
    if found.layer_degrees is None or not (relations := negative_relations(kind)):
        return
    # In a cumulative series only the last snapshot is used. It holds every tie, so a sum over all
    # snapshots would count ties repeatedly.
    span = found.population.spans[-1] if found.cumulative else slice(None)
    vertices, labels = report.vertex_of_row[span], found.labels[span]
    for direction in reversed(range(kind.directions)):
        degrees = found.layer_degrees[direction :: kind.directions, span]
        in_rows = degrees[relations].sum(axis=0, dtype=np.int64)
        negative = np.bincount(vertices, in_rows)
        top = np.argsort(-negative, kind="stable")[: min(_MAX_LISTED, np.count_nonzero(negative))]
        lines = []
        for vertex, link in zip(top, report.links(top), strict=True):
            rows, count = np.flatnonzero(vertices == vertex), int(negative[vertex])
            role = int(labels[rows[in_rows[rows].argmax()]])
            lines.append((link, role, count, int(degrees[:, rows].sum()) - count))
        if lines:
            yield NegativeRanking(VERBS[kind.direction_of(direction)][0], lines)
