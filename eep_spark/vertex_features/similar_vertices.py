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
    # The vertices that the user asked about, in the order asked. Each is given as its row in the
    # series, in the last snapshot that has it.
    asked: np.ndarray
    # The most similar vertices to each one asked about, as rows of the series. The shape is asked ×
    # rank, with -1 where there are too few.
    rows: np.ndarray
    # The Euclidean distance to each of those vertices, in standardised features.
    distances: np.ndarray
    # The rows of all the asked and similar vertices, each once and in ascending order.
    described: np.ndarray
    # The standardised features of the asked and similar vertices, with a column for each entry of
    # `described`.
    scores: np.ndarray

    def groups(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield two arrays for each vertex that was asked about.

        The first has its row in the series, followed by the rows of its most similar vertices. The
        second has the standardised features of the same vertices.
        """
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
    """Return the vertices with these ids, in that order.

    In a two-mode graph an id may name two vertices, one on each side.
    """
    places = find(everyone.ids, wanted)
    vertices = np.flatnonzero(places >= 0)
    if len(unknown := np.setdiff1d(np.arange(len(wanted)), places[vertices])):
        more = f", nor {len(unknown) - 1:,} more of those asked for" * (len(unknown) > 1)
        raise EepError(
            f"the graph has no vertex {wanted[int(unknown[0])].as_py()!r}{more}; its ids are such "
            f"as {', '.join(map(repr, everyone.ids[:3].to_pylist()))}"
        )
    return vertices[np.argsort(places[vertices], kind="stable")]
