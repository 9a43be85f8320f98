"""What a graph is built from: numbered edges, each of which gives an *arc* at both its ends."""

from typing import NamedTuple, Protocol

import numpy as np


class Column(Protocol):
    """An array of integers, or whatever gives one for each slice."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> np.ndarray: ...


class NumberedEdges(NamedTuple):
    src: Column
    dst: Column
    weights: Column | None
    relations: Column | None  # indices into the kind's relations


class SortedArcs(NamedTuple):
    """The three arrays of a `Graph`, and how many arcs there were before repeats were merged."""

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray | None
    unmerged: int
