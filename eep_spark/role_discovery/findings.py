"""Everything that one run has found out about the roles of its snapshots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eep_spark.attributes.vertex_groups import VertexGroups
from eep_spark.graph.drawable_ties import Arcs
from eep_spark.role_discovery.block_model.model import Evidence
from eep_spark.role_discovery.role_ties import MISFIT_UNIT, Ties
from eep_spark.role_discovery.saved_model import RoleModel
from eep_spark.temporal.change_detection.detector import SeriesChanges
from eep_spark.temporal.population import Population, Snapshot
from eep_spark.temporal.weight_units import Units


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """The roles of one run, with their model and measurements.

    Each array has an element for each row, which is a vertex in a snapshot. A resumed run without
    edges has no snapshot and no row.
    """

    model: RoleModel
    population: Population  # Which vertex and which snapshot each row stands for.
    snapshots: list[Snapshot]
    labels: np.ndarray  # The role of each row.
    degrees: np.ndarray
    # Each row's misfit, in thousandths: the Bray–Curtis distance from its ties to each role to the
    # mean ties of a member of its own role.
    misfits: np.ndarray
    # For a row whose vertex has just changed role, the log-likelihood ratio that supports the new
    # role against the old one.
    clarity: np.ndarray
    ties: Ties
    units: Units  # How to convert each snapshot's stored integer weights to the user's units.
    evidence: Evidence  # Whether the roles beat chance, and how many roles the data support.
    remembered: bool = False  # Whether a row's role depended on the vertex's other snapshots.
    # The probability of each row's role, or None for a model of format version 1 or 2.
    probabilities: np.ndarray | None = None
    # Each vertex's community, such as its team, if the model allowed for communities.
    vertex_groups: VertexGroups | None = None
    # Each row's number of ties in each layer, as layers × rows.
    layer_degrees: np.ndarray | None = None
    # Each row's sum of weights in each layer, in the user's units, or None without weights.
    layer_weights: np.ndarray | None = None
    arcs: Arcs | None = None  # The ties of the last snapshot, if it is small enough to draw.
    # After a refit, the role that the stored model had given each row.
    labels_before_refit: np.ndarray | None = None
    # The vertices' lasting changes (shifts) and outliers (surprises), and the events of the whole
    # network. None for the commands `features` and `similar`, which do not look for them.
    stories: SeriesChanges | None = None
    # In a resumed run, a copy of these findings that begins with the earlier run's last snapshot.
    resumed: "Findings | None" = None

    @property
    def over_time(self) -> "Findings":
        """These findings, preceded in a resumed run by the earlier run's last snapshot."""
        return self.resumed or self

    @property
    def is_series(self) -> bool:
        return self.resumed is not None or self.population.snapshots > 1

    @property
    def changes(self) -> SeriesChanges:
        """The changes detected over time. Use this only where `stories` cannot be None."""
        assert self.stories is not None
        return self.stories

    @property
    def earlier_steps(self) -> int:
        """The number of snapshots that earlier runs had before the first one of `over_time`."""
        return self.over_time.population.skipped

    @property
    def role_count(self) -> int:
        return self.model.roles

    @cached_property
    def members(self) -> np.ndarray:
        """The number of rows in each role."""
        return np.bincount(self.labels, minlength=self.model.roles)

    @property
    def sides(self) -> np.ndarray:
        """For each role, the mode (0 or 1) of its members in a two-mode graph."""
        return self.model.sides

    @property
    def groups(self) -> np.ndarray | None:
        """Each row's community, or -1 if it has none. None if no communities were used."""
        return None if self.vertex_groups is None else self.vertex_groups[0][self.population.who]

    @property
    def group_names(self) -> list[str]:
        numbers, values = self.vertex_groups or (np.empty(0, int), None)
        names = range(numbers.max(initial=-1) + 1) if values is None else values.to_pylist()
        return list(map(str, names))

    @property
    def cumulative(self) -> bool:
        return self.over_time.snapshots[-1].cumulative

    @property
    def repeats(self) -> float:
        """The edges of all snapshots divided by those of the largest snapshot.

        Tests of significance divide their numbers of observations by this ratio, since snapshots
        may repeat the same ties.
        """
        edges = [snapshot.edges for snapshot in self.snapshots]
        return max(sum(edges), 1) / max([*edges, 1])

    @property
    def misfit(self) -> float:
        return mean_misfit(self.misfits)

    @property
    def snapshot_misfits(self) -> list[float]:
        return [mean_misfit(self.misfits[span]) for span in self.population.spans]

    @property
    def drift(self) -> float:
        """How far this run's ties between roles are from those that the model was fitted to.

        This is the total variation distance between the two distributions of ties over pairs of
        roles.
        """
        outgoing = slice(None, None, self.model.kind.directions)
        tables = self.ties.amounts, self.model.typical * self.model.shares[:, None]
        found, fitted = (table[outgoing] / (table[outgoing].sum() or 1) for table in tables)
        return float(np.abs(found - fitted).sum() / 2) if self.snapshots else 0.0


def mean_misfit(misfits: np.ndarray) -> float:
    return round(int(misfits.sum(dtype=np.int64)) / max(len(misfits), 1) / MISFIT_UNIT, 4)
