"""Where a series stands after its last snapshot: all that a later run needs to go on from there."""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.vertices import Vertices
from eep_spark.temporal.population import Population, Snapshot, subset

# These two bound the state, so that a nightly run does not grow slower with the years.
# A vertex that has been absent for more snapshots than this is forgotten.
MAX_ABSENT = 90
# A step is judged beside so many earlier ones at most.
MAX_STEPS = 100


class Rows(NamedTuple):
    """What is known of some rows of a population."""

    labels: np.ndarray  # uint8
    degrees: np.ndarray
    amounts: np.ndarray  # the sum of the weights, or without any the degree
    misfits: np.ndarray  # in thousandths

    def take(self, rows: np.ndarray | slice) -> "Rows":
        return Rows(*(column[rows] for column in self))

    def followed_by(self, later: "Rows") -> "Rows":
        return Rows(*map(np.concatenate, zip(self, later, strict=True)))


class History(NamedTuple):
    """Some consecutive snapshots. A step leads from each to the next, even from the last."""

    snapshots: list[Snapshot]
    counts: list[tuple[int, int]]  # for each step: the vertices shared, and those that changed


class State(NamedTuple):
    """Each vertex as it was last seen."""

    vertices: Vertices
    rows: Rows
    absent: np.ndarray  # for how many snapshots; 0 if it is in the last
    doubts: np.ndarray | None  # vertices × roles: see `Placer.final_doubts`; None stands for zeros
    last: Snapshot
    history: History  # what came before the last snapshot
    snapshots: int  # how many there have been

    def as_snapshots(self) -> tuple[list[Vertices], np.ndarray]:
        """The absent vertices and the present ones; and in that order, their places here."""
        groups = np.flatnonzero(self.absent > 0), np.flatnonzero(self.absent == 0)
        return [subset(self.vertices, group) for group in groups], np.concatenate(groups)


def last_rows(population: Population, absent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The last row of each vertex that is not forgotten, and for how long it has been absent.

    In a resumed series the first two snapshots are those of `State.as_snapshots`, and `absent`
    has the state's figures for their rows. Otherwise it is empty.
    """
    rows = population.latest_rows()
    since = population.snapshots - 1 - population.snapshots_of(rows)
    earlier = rows < len(absent)
    since[earlier] = absent[rows[earlier]] + population.snapshots - 2
    return rows[since <= MAX_ABSENT], since[since <= MAX_ABSENT].astype(np.int16)
