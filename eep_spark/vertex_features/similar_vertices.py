"""The answer to `similar`: the nearest vertices to some that the user names by their ids."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark.graph.ids import find
from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.population import Population
from eep_spark.vertex_features.feature_table import FeatureTable
from eep_spark.vertex_features.nearest import NeighbourSearch


class SimilarVertices(NamedTuple):
    asked: np.ndarray  # The last row of each vertex that was asked about, in the order asked.
    rows: np.ndarray  # The nearest rows, as asked × rank, with -1 where there are too few.
    distances: np.ndarray
    described: np.ndarray  # All those rows, each once and in ascending order.
    scores: np.ndarray  # The standardised features, as columns × described rows.

    def groups(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield each row that was asked about followed by its nearest rows, and their scores."""
        for row, nearest in zip(self.asked, self.rows, strict=True):
            group = np.append(row, nearest[nearest >= 0])
            yield group, self.scores[:, np.searchsorted(self.described, group)]

    def table(self, population: Population) -> pa.Table:
        whose, rank = np.nonzero(self.rows >= 0)
        others = from_numpy(population.who[self.rows[whose, rank]])
        return population.table(
            self.asked[whose],
            rank=rank + 1,
            similar_id=population.everyone.ids.take(others),
            distance=self.distances[whose, rank].round(3),
        )


def similar_vertices(table: FeatureTable, ids: pa.Array, count: int) -> SimilarVertices:
    asked = table.population.latest_rows()[_vertices_named(table.population.everyone, ids)]
    search = NeighbourSearch(table, np.sort(asked))
    nearest, as_asked = search.nearest(count), np.argsort(np.argsort(asked))
    rows, distances = nearest.rows[as_asked], nearest.distances[as_asked]
    described = np.union1d(asked, rows[rows >= 0])
    return SimilarVertices(asked, rows, distances, described, search.standard_scores(described))


def _vertices_named(everyone: Vertices, wanted: pa.Array) -> np.ndarray:
    """Return the vertices with these ids, in that order. In a two-mode graph an id may name two."""
    places = find(everyone.ids, wanted)
    vertices = np.flatnonzero(places >= 0)
    if len(unknown := np.setdiff1d(np.arange(len(wanted)), places[vertices])):
        more = f", nor {len(unknown) - 1:,} more of those asked for" * (len(unknown) > 1)
        raise EepError(
            f"the graph has no vertex {wanted[int(unknown[0])].as_py()!r}{more}; its ids are such "
            f"as {', '.join(map(repr, everyone.ids[:3].to_pylist()))}"
        )
    return vertices[np.argsort(places[vertices], kind="stable")]
