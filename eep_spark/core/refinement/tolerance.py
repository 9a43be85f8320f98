"""How far the members of a cell may differ: max(ε, floor(ρ × the cell's least degree)).

A split never visits the members that stay, so a cell's least degree is found only when it is
asked for, by a cursor that moves up one ranking of all vertices.
"""

from typing import NamedTuple

import numpy as np

from eep_spark.core.jit import index, integer, step
from eep_spark.core.refinement.cells import Cells

# No sum of weights reaches this, and adding one to it cannot overflow.
UNLIMITED = 1 << 61


class Rules(NamedTuple):
    epsilon: int
    queue: bool  # the order: `queue`, or else `lowest`
    directions: int  # rows per vertex
    harmless: int  # a cell of at most this size can split nothing
    hopcroft: bool  # leave out the largest fragment; sound only without any tolerance
    numerator: int = 0  # of ρ; at most 10⁹
    denominator: int = 1  # at most 10⁶


class Ranking(NamedTuple):
    """The vertices by degree, or by sum of weights. Each array has a row for each direction."""

    strength: np.ndarray  # by vertex
    rank: np.ndarray  # by vertex
    vertex: np.ndarray  # by rank
    cursor: np.ndarray  # by cell: no member ranks lower
    allowed: np.ndarray  # by cell: its tolerance when last asked for, which can only grow


def new_ranking(strengths: np.ndarray) -> Ranking:
    # numpy sorts 16 bits in linear time.
    keys = strengths.astype(np.min_scalar_type(strengths.max(initial=0)))
    vertex = np.argsort(keys, kind="stable").astype(np.int32, order="C")
    rank = np.empty_like(vertex)
    for direction, ranked in enumerate(vertex):
        rank[direction, ranked] = np.arange(len(ranked), dtype=np.int32)
    by_cell = np.zeros(rank.shape, np.int32), np.zeros(rank.shape, np.int64)
    return Ranking(np.require(strengths, np.int64, ["C", "W"]), rank, vertex, *by_cell)


@step
def widened(tolerance: int, degree: int, rules: Rules) -> int:
    """max(tolerance, floor(ρ × degree)), exactly."""
    if rules.numerator == 0:
        return tolerance
    whole, part = degree // rules.denominator, degree % rules.denominator
    if whole > UNLIMITED // rules.numerator:
        return UNLIMITED
    share = whole * rules.numerator + part * rules.numerator // rules.denominator
    return share if share > tolerance else tolerance


@step
def cell_tolerance(
    cells: Cells, number: int, ranking: Ranking, direction: int, rules: Rules
) -> int:
    start, end = cells.cell[number]["start"], cells.cell[number]["end"]
    cursor = integer(ranking.cursor[direction, number])
    # Past as many steps as the cell has members, it is cheaper to look at those.
    patience = cursor + end - start
    while cells.vertex[index(ranking.vertex[direction, cursor])]["cell"] != number:
        cursor += 1
        if cursor == patience:
            cursor = len(cells.members)
            for place in range(index(start), index(end)):
                rank = ranking.rank[direction, index(cells.members[place])]
                cursor = rank if rank < cursor else cursor
    ranking.cursor[direction, number] = cursor
    least = ranking.strength[direction, ranking.vertex[direction, cursor]]
    ranking.allowed[direction, number] = tolerance = widened(rules.epsilon, least, rules)
    return tolerance
