"""How alike two partitions are: the paper's score, its chance level and the adjusted Rand index.

Every score follows from the cell sizes of the two partitions and of their intersection, so the
Spark engine only has to count those.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import single
from eep_spark._utils.display import Labelled
from eep_spark._utils.errors import EepError
from eep_spark.graph.ids import encode, find
from eep_spark.io.output.records import JsonRecord

# A histogram of a partition's cell sizes: {3: 2} means two cells of three vertices each.
CellSizes = Mapping[int, int]

# The similarity expected by chance is a mean over shuffles of the vertices' cell labels. The number
# of shuffles times the number of vertices is about this constant, because one shuffle of many
# vertices is already close to the mean, while few vertices need many shuffles.
_SHUFFLED_LABELS = 200_000
_MAX_SHUFFLES = 2_000

ONE_SIDED = (
    "one table has the same id on both sides of a two-mode graph, "
    "so the other needs a column side too"
)


@dataclass(frozen=True)
class Similarity(JsonRecord, Labelled):
    """How alike two partitions are, on the vertices that both have.

    Attributes
    ----------
    similarity : float
        Gupte and Ravindran's score: 1 for equal partitions, and 0 where no two vertices share
        a position in both.
    chance : float
        The mean score when the second partition's labels are shuffled among the vertices.
    adjusted_rand : float
        The adjusted Rand index: 1 for equal partitions, and about 0 for shuffled ones.
    intersection : int
        The number of distinct (first position, second position) pairs.
    vertices : int
        The number of shared vertices.
    positions_first, positions_second : int
        The number of positions that hold a shared vertex.
    only_first, only_second : int
        The number of vertices left out because the other partition lacks them.

    Examples
    --------
    >>> from eep_spark import similarity
    >>> result = similarity({1: "a", 2: "a", 3: "b"}, {1: "x", 2: "x", 3: "y", 4: "y"})
    >>> result.similarity, result.vertices, result.only_second
    (1.0, 3, 1)
    """

    similarity: float
    chance: float
    adjusted_rand: float
    intersection: int
    vertices: int
    positions_first: int
    positions_second: int
    only_first: int
    only_second: int

    def _lines(self) -> list[tuple[str, str]]:
        others = f"{self.only_first:,} only in the first, {self.only_second:,} only in the second"
        positions = f"{self.positions_first:,} and {self.positions_second:,}"
        return [
            ("Similarity", f"{self.similarity:.2%}, against {self.chance:.2%} by chance"),
            ("Adjusted Rand", f"{self.adjusted_rand:.3f}, against 0 by chance"),
            ("Vertices", f"{self.vertices:,} shared; left out: {others}"),
            ("Positions", f"{positions}, which intersect in {self.intersection:,}"),
        ]


def compare_tables(first: pa.Table, second: pa.Table, *, seed: int) -> Similarity:
    """Compare two tables of ``id`` and ``position``, which `read_positions` has checked."""
    in_first, in_second = match_vertices(first, second)
    first_cells, second_cells = (encode([table["position"]])[1][0] for table in (first, second))
    return compare_cells(
        first_cells[in_first], second_cells[in_second], rows=(len(first), len(second)), seed=seed
    )


def match_vertices(first: pa.Table, second: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that the shared vertices have in the first table, and in the second.

    Vertices are matched by ``id``, and by ``side`` if both tables have it. An integer id matches
    its decimal text.
    """
    ids = single(first["id"])
    sided = [table for table in (first, second) if "side" in table.column_names]
    if len(sided) == 2:
        found = np.full(len(first), -1)
        for side in (1, 2):
            here, there = (np.flatnonzero(table["side"].to_numpy() == side) for table in sided)
            rows = find(ids.take(here), second["id"].take(there))
            found[here] = np.append(there, -1)[rows]
    elif sided and len(sided[0]["id"].unique()) < len(sided[0]):
        raise EepError(ONE_SIDED)
    else:
        found = find(ids, second["id"])
    shared = np.flatnonzero(found >= 0)
    return shared, found[shared]


def compare_cells(
    first: np.ndarray, second: np.ndarray, *, rows: tuple[int, int], seed: int
) -> Similarity:
    """Compare two partitions, given as the cells of the same vertices in the same order."""
    both = first.astype(np.int64) << 32 | second
    return compare_sizes(_sizes(first), _sizes(second), _sizes(both), rows=rows, seed=seed)


def compare_sizes(
    first: CellSizes, second: CellSizes, both: CellSizes, *, rows: tuple[int, int], seed: int
) -> Similarity:
    """Score two partitions of the shared vertices, from their cell sizes and their intersection's.

    `rows` has the number of vertices in each partition, including those that the other lacks.
    """
    vertices = sum(size * cells for size, cells in both.items())
    if not vertices:
        raise EepError(
            f"the two tables share no vertex id (the first has {rows[0]:,} rows "
            f"and the second {rows[1]:,})"
        )
    cells = sum(first.values()), sum(second.values())
    intersection = sum(both.values())
    return Similarity(
        similarity=_score(vertices, cells, intersection),
        chance=_score(vertices, cells, _shuffled_intersection(first, second, seed)),
        adjusted_rand=_adjusted_rand(vertices, first, second, both),
        intersection=intersection,
        vertices=vertices,
        positions_first=cells[0],
        positions_second=cells[1],
        only_first=rows[0] - vertices,
        only_second=rows[1] - vertices,
    )


def _sizes(cells: np.ndarray) -> CellSizes:
    sizes, counts = np.unique(np.unique(cells, return_counts=True)[1], return_counts=True)
    return dict(zip(sizes.tolist(), counts.tolist(), strict=True))


def _score(vertices: int, cells: tuple[int, int], intersection: float) -> float:
    """Return the paper's score, from the numbers of cells, and of cells of the intersection."""
    # A partition into singletons would make the formula below divide 0 by 0. If both partitions are
    # such, they are equal and score 1. If only one is, the intersection has only singletons, which
    # the paper scores as 0.
    if vertices in cells:
        return float(cells[0] == cells[1])
    return sum((vertices - intersection) / (vertices - count) for count in cells) / 2


def _shuffled_intersection(first: CellSizes, second: CellSizes, seed: int) -> float:
    """Return the mean number of cells of the intersection, when one partition is shuffled.

    The shuffles start from the cell sizes alone, so they depend on no id, row order or engine.
    """
    fixed, moving = _labels(first), _labels(second)
    shuffles = int(np.clip(_SHUFFLED_LABELS // len(fixed), 1, _MAX_SHUFFLES))
    pairs = np.random.default_rng(seed).permuted(np.tile(moving, (shuffles, 1)), axis=1)
    pairs |= fixed << 32
    pairs.sort(axis=1)
    return 1 + int(np.count_nonzero(pairs[:, 1:] != pairs[:, :-1])) / shuffles


def _labels(sizes: CellSizes) -> np.ndarray:
    """Return each vertex's cell in a partition that has these cell sizes."""
    each = np.repeat(*np.array(sorted(sizes.items())).T)
    return np.repeat(np.arange(len(each), dtype=np.int64), each)


def _adjusted_rand(vertices: int, first: CellSizes, second: CellSizes, both: CellSizes) -> float:
    # The sums are Python integers, because their products pass 64 bits at 100,000 vertices.
    pairs, in_first, in_second, in_both = (
        sum(size * (size - 1) // 2 * cells for size, cells in sizes.items())
        for sizes in ({vertices: 1}, first, second, both)
    )
    if in_first == in_second == in_both:
        return 1.0
    expected = 2 * in_first * in_second
    return (2 * in_both * pairs - expected) / ((in_first + in_second) * pairs - expected)
