"""From loaded snapshots to everything that is known of their roles."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from eep_spark.analysis.roles.balancing import Balancer
from eep_spark.analysis.roles.describing import MISFIT_UNIT, Ties, judge, tally
from eep_spark.analysis.roles.features import Units, View
from eep_spark.analysis.roles.fitting import Fitter
from eep_spark.analysis.roles.model import Kind, Model
from eep_spark.analysis.roles.population import Population
from eep_spark.engine import Adjacency, Network
from eep_spark.errors import EepError


@dataclass(frozen=True, eq=False)
class Findings:
    """The arrays have an element for each row of the population."""

    model: Model
    population: Population
    labels: np.ndarray
    degrees: np.ndarray
    misfits: np.ndarray  # in thousandths
    # How much more the vertex's role in the snapshot before, and the one after, would cost it.
    margins: np.ndarray
    ties: Ties

    @cached_property
    def members(self) -> np.ndarray:
        return np.bincount(self.labels, minlength=self.model.roles)

    @property
    def misfit(self) -> float:
        return _mean_misfit(self.misfits)

    @property
    def snapshot_misfits(self) -> list[float]:
        return [_mean_misfit(self.misfits[span]) for span in self.population.spans]

    @property
    def drift(self) -> float:
        """The share of the ties that would have to lie between other roles to match the model's."""
        tables = self.ties.amounts[0], self.model.typical[0] * self.model.shares[:, None]
        found, fitted = (table / (table.sum() or 1) for table in tables)
        return float(np.abs(found - fitted).sum() / 2)

    @cached_property
    def sides(self) -> np.ndarray:
        """Each role's side, from 0."""
        return np.array(self.model.fit.sides)[np.argsort(self.model.fit.numbers)]


def find_roles(
    adjacency: Adjacency,
    networks: Sequence[Network],
    decimals: Sequence[int],
    kind: Kind,
    wanted: int | Model,
) -> Findings:
    """Fit so many roles, or apply a model. `adjacency` has the networks side by side."""
    population = Population.of([network.vertices for network in networks])
    start = np.zeros(len(population.who), np.uint8)
    if kind.two_mode:
        start[population.who >= population.everyone.first_side] = 1
    if isinstance(wanted, Model):
        tie = wanted.tie
    else:
        tie = _mean_weight(networks, decimals) if kind.weighted else 1.0
    units = Units(population.bounds[:-1], np.array([float(10**d) for d in decimals]), tie)
    balance = Balancer(adjacency.strengths, adjacency.degrees, population.bounds)
    if isinstance(wanted, Model):
        fitted, labels = wanted.fit, Fitter(adjacency, units, balance, start).replay(wanted.fit)
    elif kind.two_mode and (wanted < 2 or start.min() == start.max()):
        raise EepError("a two-mode graph needs k of 2 or more, and vertices on both sides")
    else:
        fitted, labels = Fitter(adjacency, units, balance, start).fit(wanted)
    roles = len(fitted.numbers)
    view = View(labels, roles, balance(labels, roles, fitted.mix)[1])
    ties = tally(adjacency, labels, roles, units)
    if isinstance(wanted, Model):
        typical = wanted.typical
    else:
        typical = ties.amounts / np.bincount(labels)[:, None]
    rivals = _rivals(population, labels)
    misfits, margins = judge(adjacency, view, rivals, typical, fitted.costs, units)
    if not isinstance(wanted, Model):
        shares = np.bincount(labels) / len(labels)
        wanted = Model(kind, tie, fitted, typical, shares, _mean_misfit(misfits))
    return Findings(wanted, population, labels, adjacency.degrees, misfits, margins, ties)


def _mean_weight(networks: Sequence[Network], decimals: Sequence[int]) -> float:
    total = sum(
        Fraction(int(network.strengths.sum()), 10**places)
        for network, places in zip(networks, decimals, strict=True)
    )
    return float(total / (2 * sum(network.edges for network in networks))) if total else 1.0


def _rivals(population: Population, labels: np.ndarray) -> np.ndarray:
    """Each row's role in the snapshot before and in the one after, or else its own."""
    if population.snapshots == 1:
        return np.empty((0, len(labels)), np.uint8)
    rivals, (earlier, later) = np.tile(labels, (2, 1)), population.links
    rivals[0, later], rivals[1, earlier] = labels[earlier], labels[later]
    return rivals


def _mean_misfit(misfits: np.ndarray) -> float:
    return round(int(misfits.sum(dtype=np.int64)) / len(misfits) / MISFIT_UNIT, 4)
