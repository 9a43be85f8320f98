"""The search for the vertices whose features are nearest to given ones, also run on executors.

Each feature is standardised and then rounded to a whole number of *steps*, of 1/4096 of its
standard deviation, so that a squared distance is exact however the matrix product adds it up. Among
equal distances the lower id comes first.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eep_spark.vertex_features.feature_table import FeatureTable

if TYPE_CHECKING:
    from eep_spark.graph.protocols import Adjacency
    from eep_spark.role_discovery.findings import Findings
    from eep_spark.temporal.population import Population

Parts = Iterable[tuple[np.ndarray, np.ndarray]]

# Standardised features are rounded to integers, with this many to a standard deviation.
_STEPS = 4096
_DISTANCES_AT_ONCE = 1 << 18
# The report lists five similar vertices for each vertex, but only for graphs within these limits,
# where the search adds little time.
_MAX_PAGE_VERTICES, _MAX_PAGE_ARCS, _PAGE_PEERS = 3000, 400_000, 5


class Standardisation(NamedTuple):
    means: np.ndarray
    # For each feature, the factor that scales its standard deviation to 4096, or 0 if it never
    # varies.
    factors: np.ndarray

    def steps(self, values: np.ndarray) -> np.ndarray:
        """Standardise features, given as columns × vertices, and round them to integers in units of
        1/4096 of a standard deviation.
        """
        return np.rint((values - self.means[:, None]) * self.factors[:, None])


class Nearest(NamedTuple):
    """The vertices nearest to each queried vertex, and their squared distances.

    `rows` identifies them by their rows in the series (one vertex in one snapshot), with -1 where
    there are too few. Both arrays have the shape queries × rank.
    """

    rows: np.ndarray
    squares: np.ndarray

    @property
    def distances(self) -> np.ndarray:
        return np.sqrt(self.squares) / _STEPS


class NeighbourSearch:
    """A search that compares vertices only within their snapshot and two-mode side."""

    def __init__(self, table: FeatureTable, asked: np.ndarray) -> None:
        """Prepare a search for the vertices similar to those in `asked`.

        It holds ascending rows of the series, where a row is one vertex in one snapshot.
        """
        self._table, self._asked = table, asked
        found = list(table.scan("scaling the features", _survey, asked))
        # Python's integers keep the variance exact.
        sums, squares = sum(moments.astype(object) for moments, _ in found)  # type: ignore[misc]
        count = len(table.population.who)
        spreads = np.sqrt((count * squares - sums * sums).astype(float)) / count
        factors = np.divide(_STEPS, spreads, out=np.zeros(len(spreads)), where=spreads > 0)
        self._scale = Standardisation(sums.astype(float) / count, factors)
        self._own = self._scale.steps(_in_order(pieces for _, pieces in found))

    def nearest(self, count: int) -> Nearest:
        ranges = _comparable(self._table.population, self._asked)
        count = max(min(count, int(np.diff(ranges, axis=0).max()) - 1), 1)
        shared = self._asked, ranges, self._own, self._scale, count
        best = _nobody(len(self._asked), count)
        for more in self._table.scan("comparing the vertices", _nearest, *shared):
            best = _merged(best, more)
        return best

    def standard_scores(self, rows: np.ndarray) -> np.ndarray:
        """Compute the standardised features of some vertices, as features × vertices.

        `rows` holds their rows in the series, ascending.
        """
        found = self._table.scan("describing the similar vertices", _survey, rows, only=rows)
        return self._scale.steps(_in_order(pieces for _, pieces in found)) / _STEPS


def page_peers(adjacency: Adjacency, found: Findings) -> np.ndarray | None:
    """Find the five vertices most similar to each, padded with -1. A large graph gets None."""
    who, everyone = found.population.who, len(found.population.everyone)
    if everyone > _MAX_PAGE_VERTICES or adjacency.degrees.sum() > _MAX_PAGE_ARCS:
        return None
    asked = np.sort(found.population.latest_rows())
    rows = NeighbourSearch(FeatureTable(adjacency, found), asked).nearest(_PAGE_PEERS).rows
    return np.where(rows < 0, -1, who[rows])[np.argsort(who[asked])]


def _comparable(population: Population, asked: np.ndarray) -> np.ndarray:
    """Return the start and end of the rows that each queried vertex is compared with.

    These are the vertices of its snapshot and, in a two-mode graph, of its side.
    """
    bounds = np.union1d(population.bounds, np.flatnonzero(np.diff(population.sides)) + 1)
    after = np.searchsorted(bounds, asked, side="right")
    return bounds[[after - 1, after]]


def _survey(parts: Parts, wanted: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Sum each feature and its square over the vertices, and collect the features of `wanted`.

    Each collected array has a column for each vertex: its number, followed by its features.
    """
    moments, pieces = np.zeros((2, 1), np.int64), []
    for members, values in parts:
        squares = np.einsum("cv,cv->c", values, values, dtype=np.int64)
        moments = moments + np.array([values.sum(axis=1, dtype=np.int64), squares])
        if (chosen := np.isin(members, wanted)).any():
            pieces.append(np.vstack([members[chosen], values[:, chosen]]))
    return moments, pieces


def _in_order(blocks: Iterable[list[np.ndarray]]) -> np.ndarray:
    numbered = np.hstack([piece for pieces in blocks for piece in pieces])
    return numbered[1:, np.argsort(numbered[0])]


def _nearest(
    parts: Parts,
    asked: np.ndarray,
    ranges: np.ndarray,
    own: np.ndarray,
    scale: Standardisation,
    count: int,
) -> Nearest:
    best = _nobody(len(asked), count)
    # The product of `left` and `right` (below) gives the squared distances |a|² − 2 a·b + |b|²
    # between the features a of each queried vertex and b of each other vertex.
    left = np.column_stack([-2 * own.T, np.ones(len(asked)), (own * own).sum(axis=0)])
    for members, values in parts:
        steps = scale.steps(values)
        right = np.vstack([steps, np.einsum("cv,cv->v", steps, steps), np.ones(len(members))])
        places = np.searchsorted(members, ranges)
        for start, stop in np.unique(places[:, places[0] < places[1]], axis=1).T:
            group = np.flatnonzero((places[0] == start) & (places[1] == stop))
            pieces = min(1 + len(group) * (stop - start) // _DISTANCES_AT_ONCE, len(group))
            for some in np.array_split(group, pieces):
                squares = left[some] @ right[:, start:stop]
                more = _least(squares, members[start:stop], asked[some], count)
                best.rows[some], best.squares[some] = _merged(
                    Nearest(best.rows[some], best.squares[some]), more
                )
    return best


def _least(squares: np.ndarray, members: np.ndarray, asked: np.ndarray, count: int) -> Nearest:
    """Return a shortlist that includes the `count` members nearest to each queried vertex.

    `squares` has the squared distances, as queries × members. Each vertex's distance to itself is
    overwritten there with infinity.
    """
    each, size = np.arange(len(asked)), len(members)
    itself = np.minimum(np.searchsorted(members, asked), size - 1)
    here = members[itself] == asked
    squares[each[here], itself[here]] = np.inf
    # The members are cut into stretches of equal width. The `count` nearest members must lie in the
    # `count` stretches with the smallest minimum distance, so only those are kept.
    width = max(math.isqrt(size // count), 1)
    minima = np.minimum.reduceat(squares, np.arange(0, size, width), axis=1)
    stretches = np.argsort(minima, axis=1, kind="stable")[:, :count]
    places = (stretches[:, :, None] * width + np.arange(width)).reshape(len(asked), -1)
    inside = np.minimum(places, size - 1)
    found = np.where(places < size, squares[each[:, None], inside], np.inf)
    return Nearest(np.where(np.isinf(found), -1, members[inside]), found)


def _nobody(asked: int, count: int) -> Nearest:
    return Nearest(np.full((asked, count), -1), np.full((asked, count), np.inf))


def _merged(best: Nearest, more: Nearest) -> Nearest:
    rows, squares = np.hstack([best.rows, more.rows]), np.hstack([best.squares, more.squares])
    order = np.lexsort((rows, squares))[:, : best.rows.shape[1]]
    return Nearest(*(np.take_along_axis(each, order, axis=1) for each in (rows, squares)))
