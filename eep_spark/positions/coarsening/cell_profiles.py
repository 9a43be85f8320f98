"""Cells that can be joined, and the profile of one cell: its counts to the cells it touches."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import step
from eep_spark.graph.csr import Graph

END = -1
# How the profiled cell relates to one other. All fields are 0 where no edge joins the two.
TIE = np.dtype(
    [
        ("members", "i4"),  # how many of its members have a neighbour in the other cell
        ("low", "i4"),  # the least count among those members
        ("high", "i4"),  # and the greatest
        ("peak", "i4"),  # the other way round: the greatest count from the other cell
    ]
)


class LinkedCells(NamedTuple):
    """A graph and its partition. Members form linked lists, so that two cells join cheaply."""

    offsets: np.ndarray
    neighbours: np.ndarray
    cell_of: np.ndarray
    size: np.ndarray  # 0 once a cell has been absorbed
    first: np.ndarray
    following: np.ndarray  # the next member of a vertex's cell, or END


class Profile(NamedTuple):
    """One row of the table of counts between cells, which is never held as a whole."""

    tie: np.ndarray
    touched: np.ndarray  # the cells with a tie
    length: np.ndarray  # how many those are
    tally: np.ndarray  # scratch space for one member's counts


def link_cells(graph: Graph, labels: np.ndarray) -> LinkedCells:
    """The labels must run from 0 without gaps."""
    size = np.bincount(labels)
    members = np.argsort(labels, kind="stable").astype(np.int32)
    ends = np.cumsum(size)
    following = np.empty(graph.vertices, np.int32)
    following[members[:-1]] = members[1:]
    following[members[ends - 1]] = END
    first = members[ends - size]
    return LinkedCells(
        graph.offsets, graph.neighbours, labels.astype(np.int32), size, first, following
    )


def new_profile(cells: int) -> Profile:
    return Profile(
        np.zeros(cells, TIE),
        np.empty(cells, np.int32),
        np.zeros(1, np.int64),
        np.zeros(cells, np.int32),
    )


@step
def join(cells: LinkedCells, host: int, guest: int) -> None:
    last = vertex = cells.first[guest]
    while vertex != END:
        cells.cell_of[vertex] = host
        last, vertex = vertex, cells.following[vertex]
    cells.following[last], cells.first[host] = cells.first[host], cells.first[guest]
    cells.size[host] += cells.size[guest]
    cells.size[guest] = 0


@step
def measure(cells: LinkedCells, cell: int, profile: Profile) -> int:
    """Fill in an empty profile, except for `peak`. Returns the work that this took."""
    vertex, work = cells.first[cell], 0
    while vertex != END:
        start, end = cells.offsets[vertex], cells.offsets[vertex + 1]
        for edge in range(start, end):
            profile.tally[cells.cell_of[cells.neighbours[edge]]] += 1
        for edge in range(start, end):
            other = cells.cell_of[cells.neighbours[edge]]
            count, profile.tally[other] = profile.tally[other], 0
            if count > 0:
                widen(profile, other, 1, count, count)
        work += 1 + end - start
        vertex = cells.following[vertex]
    return work


@step
def widen(profile: Profile, other: int, members: int, low: int, high: int) -> None:
    """Take in further members, whose counts to the other cell lie between `low` and `high`."""
    tie = profile.tie[other]
    if tie["members"] == 0:
        profile.touched[profile.length[0]] = other
        profile.length[0] += 1
        tie["low"] = low
    tie["members"] += members
    tie["low"], tie["high"] = min(tie["low"], low), max(tie["high"], high)


@step
def least_count(profile: Profile, other: int, size: int) -> int:
    """The least count to the other cell, among all `size` members."""
    return profile.tie[other]["low"] if profile.tie[other]["members"] == size else 0


@step
def clear(profile: Profile) -> None:
    for item in range(profile.length[0]):
        tie = profile.tie[profile.touched[item]]
        tie["members"] = tie["low"] = tie["high"] = tie["peak"] = 0
    profile.length[0] = 0
