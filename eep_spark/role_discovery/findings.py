"""Everything that is known of the roles of some snapshots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eep_spark.graph.drawable_ties import Arcs
from eep_spark.role_discovery.describing import MISFIT_UNIT, Ties
from eep_spark.role_discovery.evidence import Evidence
from eep_spark.role_discovery.features import Units
from eep_spark.role_discovery.model import Model
from eep_spark.role_discovery.state import History, State
from eep_spark.temporal.population import Population, Snapshot

# New data fit much worse when their mean misfit passes the training data's by both of these.
WORSE_FACTOR, WORSE_MARGIN = 1.25, 0.05
# Or when this share of their ties has shifted to other pairs of roles.
MAX_DRIFT = 0.5
# A snapshot is at another level of activity if its mean degree differs by this factor.
_OTHER_LEVEL = 1.4


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """The arrays have an element for each row of the population."""

    model: Model
    population: Population
    snapshots: list[Snapshot]
    labels: np.ndarray
    degrees: np.ndarray
    misfits: np.ndarray  # in thousandths
    # How much more the vertex's role in the snapshot before, and the one after, would cost it.
    margins: np.ndarray
    ties: Ties
    units: Units
    evidence: Evidence
    remembered: bool  # whether the rows were placed with memory
    layer_degrees: np.ndarray | None  # layers × rows, where the graph has relations
    arcs: Arcs | None  # those of the last snapshot, if it is small enough to draw
    state: State  # without the steps of this run, which `steps.final_state` adds
    without_hindsight: bool = False  # whether this is the `over_time` of a resumed run
    resumed: "Findings | None" = None

    @property
    def over_time(self) -> "Findings":
        """What to study change in. If resumed, it has the earlier run's last snapshot in front."""
        return self.resumed or self

    @cached_property
    def members(self) -> np.ndarray:
        return np.bincount(self.labels, minlength=self.model.roles)

    @property
    def sides(self) -> np.ndarray:
        """Each role's side, from 0."""
        return self.model.sides

    @property
    def history(self) -> History:
        """What an earlier run saw before the first snapshot of `over_time`."""
        return self.state.history

    @property
    def cumulative(self) -> bool:
        return self.snapshots[-1].cumulative

    @property
    def repeats(self) -> float:
        return repeats_in(self.snapshots)

    @property
    def misfit(self) -> float:
        return mean_misfit(self.misfits)

    @property
    def snapshot_misfits(self) -> list[float]:
        return [mean_misfit(self.misfits[span]) for span in self.population.spans]

    @property
    def drift(self) -> float:
        """The share of the ties that would have to lie between other roles to match the model's."""
        outgoing = slice(None, None, self.model.kind.directions)
        tables = self.ties.amounts, self.model.typical * self.model.shares[:, None]
        found, fitted = (table[outgoing] / (table[outgoing].sum() or 1) for table in tables)
        return float(np.abs(found - fitted).sum() / 2)

    def _excused(self) -> set[str]:
        """The snapshots whose misfit is high merely because the whole network was quiet or busy.

        A memory that was learnt from a series allows for that. It cannot if all new data are so.
        """
        if not (self.remembered and self.model.memory and self.model.memory.learnt):
            return set()
        usual = self.model.shares @ self.model.typical.sum(axis=(0, 2))
        per_tie = self.ties.amounts.sum() / max(self.ties.counts.sum(), 1)
        ratios = [
            2 * each.edges / each.vertices * per_tie / (usual or 1) for each in self.snapshots
        ]
        off = [not 1 / _OTHER_LEVEL < ratio < _OTHER_LEVEL for ratio in ratios]
        if all(off) and self.resumed is None:
            return set()
        return {name for name, is_off in zip(self.population.names, off, strict=True) if is_off}

    def poor_fit(self) -> str | None:
        """A warning, if these data fit the model much worse than those it was fitted to."""
        usual = self.model.misfit
        limit = max(usual * WORSE_FACTOR, usual + WORSE_MARGIN)
        misfits = dict(zip(self.population.names, self.snapshot_misfits, strict=True))
        excused = self._excused()
        if worse := {
            n: misfit for n, misfit in misfits.items() if misfit > limit and n not in excused
        }:
            where = f" in {', '.join(worse)}" * (len(misfits) > 1)
            why = f"the mean misfit reaches {max(worse.values()):.2f}, against {usual:.2f}"
        elif self.drift > MAX_DRIFT:
            where = ""
            why = f"{self.drift:.0%} of the ties lie between other roles than they did there"
        else:
            return None
        return (
            f"the data{where} fit the model much worse than those it was fitted to: {why}. "
            "The roles may mean something else here, so consider fitting new ones"
        )


def repeats_in(snapshots: list[Snapshot]) -> float:
    """How many times over the sum of the snapshots might hold the same ties."""
    edges = [snapshot.edges for snapshot in snapshots]
    return max(sum(edges), 1) / max(*edges, 1)


def mean_misfit(misfits: np.ndarray) -> float:
    return round(int(misfits.sum(dtype=np.int64)) / len(misfits) / MISFIT_UNIT, 4)
