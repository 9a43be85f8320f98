"""Cells that can be merged cheaply, and summaries of their ties.

A cell's *profile* holds the least and greatest number of neighbours that its members have in each
cell.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import step
from eep_spark.graph.csr import Graph

# This value ends a linked list of members.
END = -1
# A TIE record summarises the edges between the cell being measured and one other cell. Its fields
# are 0 if no edge joins the two.
TIE = np.dtype(
    [
        ("members", "i4"),  # This many members have a neighbour in the other cell.
        ("low", "i4"),  # The fewest neighbours that any such member has there.
        ("high", "i4"),  # The most neighbours that any such member has there.
        ("peak", "i4"),  # The most neighbours that a member of the other cell has in this cell.
    ]
)


class LinkedCells(NamedTuple):
    """A graph and its partition. Members form linked lists, so that two cells join cheaply."""

    offsets: np.ndarray
    neighbours: np.ndarray
    cell_of: np.ndarray
    size: np.ndarray  # A cell that has been absorbed has the size 0.
    first: np.ndarray  # For each cell, the first vertex in its list of members.
    following: np.ndarray  # For each vertex, the next member of its cell, or END.


class CellProfile(NamedTuple):
    """How many neighbours the members of one cell have in each cell that they are tied to."""

    tie: np.ndarray  # For each cell of the partition, a TIE record of the edges to it.
    touched: np.ndarray  # The cells to which the profiled cell has edges.
    length: np.ndarray  # How many entries of `touched` are in use, as a one-element array.
    tally: np.ndarray  # Scratch space for one member's number of neighbours in each cell.


def link_cells(graph: Graph, labels: np.ndarray) -> LinkedCells:
    """Build each cell's linked list of members. The labels must run from 0 without gaps."""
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


def new_profile(cells: int) -> CellProfile:
    return CellProfile(
        np.zeros(cells, TIE),
        np.empty(cells, np.int32),
        np.zeros(1, np.int64),
        np.zeros(cells, np.int32),
    )


@step
def join(cells: LinkedCells, host: int, guest: int) -> None:
    """Move all members of the cell `guest` into the cell `host`."""
    last = vertex = cells.first[guest]
    while vertex != END:
        cells.cell_of[vertex] = host
        last, vertex = vertex, cells.following[vertex]
    cells.following[last], cells.first[host] = cells.first[host], cells.first[guest]
    cells.size[host] += cells.size[guest]
    cells.size[guest] = 0


@step
def measure(cells: LinkedCells, cell: int, profile: CellProfile) -> int:
    """Record in `profile` how many neighbours the members of `cell` have in each cell.

    The field `peak` is not set. Return the number of vertices and edges visited.
    """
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
def widen(profile: CellProfile, other: int, members: int, low: int, high: int) -> None:
    """Record `members` more members that each have `low` to `high` neighbours in cell `other`."""
    tie = profile.tie[other]
    if tie["members"] == 0:
        profile.touched[profile.length[0]] = other
        profile.length[0] += 1
        tie["low"] = low
    tie["members"] += members
    tie["low"], tie["high"] = min(tie["low"], low), max(tie["high"], high)


@step
def least_count(profile: CellProfile, other: int, size: int) -> int:
    """The fewest neighbours that a member of the measured cell has in cell `other`.

    The result is 0 unless all `size` members have a neighbour there.
    """
    return profile.tie[other]["low"] if profile.tie[other]["members"] == size else 0


@step
def clear(profile: CellProfile) -> None:
    for item in range(profile.length[0]):
        tie = profile.tie[profile.touched[item]]
        tie["members"] = tie["low"] = tie["high"] = tie["peak"] = 0
    profile.length[0] = 0
