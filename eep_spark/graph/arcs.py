"""The input and output of building a graph. An edge gives an *arc* at each of its two ends."""

from typing import NamedTuple, Protocol

import numpy as np


class Column(Protocol):
    """A column of integers that returns a numpy array for each slice of its rows."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> np.ndarray: ...


class EdgeListColumns(NamedTuple):
    """The columns of an edge list whose ends are vertex numbers."""

    src: Column
    dst: Column
    weights: Column | None
    relations: Column | None  # Each value is an index into `Kind.relations`.


class SortedArcs(NamedTuple):
    """The three arrays of a `Graph`, and how many arcs there were before repeats were merged."""

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray | None
    unmerged: int
