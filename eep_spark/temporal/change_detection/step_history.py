"""The statistics of each snapshot, and of each step to the next, in which events are sought."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from eep_spark.temporal.population import Snapshot

# The history keeps this many steps (pairs of consecutive snapshots) to compare a new one with. With
# hourly snapshots, that is enough to see a weekly cycle twice.
MAX_STEPS = 400


class StepFigures(NamedTuple):
    """What changed from one snapshot to the next."""

    shared: int  # This many vertices are in both snapshots.
    # This many of the vertices that are in both snapshots changed role.
    changed: int
    # This is the correlation between the two snapshots' log degrees, over the vertices in both, or
    # None if it is unknown.
    correlation: float | None = None
    # In each relation, this many ties are in both snapshots, if that is known.
    repeated: dict[str, int] | None = None


@dataclass
class StepHistory:
    """Consecutive snapshots, and the steps between them."""

    snapshots: list[Snapshot] = field(default_factory=list)
    # Each snapshot has its number of edges in each relation here, or None if those are unknown. A
    # graph without named relations has the one relation "".
    relation_edges: list[dict[str, int] | None] = field(default_factory=list)
    steps: list[StepFigures] = field(default_factory=list)

    def latest(self) -> "StepHistory":
        """Return a copy that holds the last `MAX_STEPS` steps."""
        kept = slice(-MAX_STEPS - 1, None)
        return StepHistory(self.snapshots[kept], self.relation_edges[kept], self.steps[-MAX_STEPS:])

    @property
    def relations(self) -> list[str]:
        """The names of the relations to test separately, which is none if there is only one."""
        names = sorted({name for edges in self.relation_edges for name in edges or ()})
        return names if len(names) > 1 else []

    def edges(self, relation: str | None) -> np.ndarray:
        """Return each snapshot's number of edges in a relation (None for all). NaN is unknown."""
        if relation is None:
            return np.array([snapshot.edges for snapshot in self.snapshots], float)
        return _counts_in(self.relation_edges, relation)

    def repeated_ties(self, relation: str | None) -> np.ndarray:
        """Return how many ties each snapshot has in common with the next, or NaN if unknown.

        Only the ties of `relation` are included, or all ties if it is None.
        """
        return _counts_in([step.repeated for step in self.steps], relation)

    def to_json(self) -> dict[str, Any]:
        return {
            # The field `origin` of each snapshot is not stored, because no test of events reads it.
            "snapshots": [list(snapshot[1:7]) for snapshot in self.snapshots],
            "relation_edges": self.relation_edges,
            "steps": [list(step) for step in self.steps],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "StepHistory":
        snapshots = [Snapshot({}, *figures) for figures in stored["snapshots"]]
        steps = [StepFigures(*figures) for figures in stored["steps"]]
        if not len(snapshots) == len(stored["relation_edges"]) == len(steps) + 1:
            raise ValueError("the steps do not match the snapshots")
        return cls(snapshots, list(stored["relation_edges"]), steps)


def _counts_in(by_relation: list[dict[str, int] | None], relation: str | None) -> np.ndarray:
    def count(counts: dict[str, int] | None) -> float:
        if counts is None:
            return np.nan
        return sum(counts.values()) if relation is None else counts.get(relation, 0)

    return np.array([count(counts) for counts in by_relation], float)
