"""The likelihood of a role, its parameters, and the description length.

A role gives a vertex its degree, which is negative binomial; the layer of each of its ties; and the
role at each tie's other end. Every vertex lies in a *cell*: its group or its snapshot, and its
side. The chance of a layer, or of a neighbour's role, is in proportion to the role's *affinity*
for it times its share of the ties of that cell. So roles get no credit for telling cells apart.
A *cost* is a negative log-likelihood, in nats.
"""

from math import lgamma
from typing import NamedTuple, Self

import numpy as np

from eep_spark._utils.threads import run_all
from eep_spark.role_discovery.block_model import loops
from eep_spark.role_discovery.block_model.observations import ROWS_PER_TASK

# This is added to every count, so that nothing that has not been seen is impossible.
PSEUDOCOUNT = 0.5
# Roles grade the vertices by degree, so the spread within them understates the true one. Without
# the upper limit, one role could hold both hubs and leaves.
MIN_DISPERSION, MAX_DISPERSION = 0.02, 0.5
# In a series the dispersion could grow to explain real changes away, so its limit is lower.
MAX_SERIES_DISPERSION = 0.2
# Each of a layer's k² affinities costs this times log(the layer's ties) nats to describe.
PARAMETER_COST = 1 / 8
# The columns of `Profiles.own`. From FIRST_LAYER on they hold the amount of ties in each layer, and
# the last is for a vertex without ties. EXTRA is the degree less 1, and LOG is log(1 + EXTRA).
MEMBERS, EXTRA, LOG, LOG_SQUARED, FIRST_LAYER = range(5)
LOG_STEPS, _IMPOSSIBLE = 1024, 1e30


class Profiles(NamedTuple):
    """What is known of some vertices, or of some rows, whatever their roles."""

    own: np.ndarray  # Each vertex has a row of whole numbers, whose columns are named above.
    cells: np.ndarray  # The cell of each vertex.
    cell_sides: np.ndarray  # The side of each cell.
    tie_weight: float  # What an amount of 1 counts for, in independent ties.
    bundles: float  # So many ties say as much about the neighbours' roles as one independent tie.
    histogram: tuple[np.ndarray, np.ndarray]  # The distinct values of EXTRA, and their counts.

    @classmethod
    def of(
        cls,
        degrees: np.ndarray,
        extra: np.ndarray,
        cells: np.ndarray,
        cell_sides: np.ndarray,
        tie_weight: float,
        bundles: float,
    ) -> Self:
        """Build the profiles from the amounts in each layer and the degrees less 1."""
        own = np.ones((len(extra), FIRST_LAYER + degrees.shape[1] + 1), np.int32)
        logs = np.log1p(extra)
        own[:, EXTRA], own[:, FIRST_LAYER:-1] = extra, degrees
        own[:, LOG], own[:, LOG_SQUARED] = logs * LOG_STEPS + 0.5, logs**2 * LOG_STEPS + 0.5
        own[:, -1] = ~degrees.any(axis=1) * max(round(1 / tie_weight), 1)
        return cls(own, cells.astype(np.int32), cell_sides, tie_weight, bundles, _histogram(own))

    def take(self, chosen: np.ndarray) -> "Profiles":
        """Return the profiles of the chosen vertices, without the cells that they leave empty."""
        own, (kept, cells) = self.own[chosen], np.unique(self.cells[chosen], return_inverse=True)
        fewer = self._replace(cells=cells.astype(np.int32), cell_sides=self.cell_sides[kept])
        return fewer._replace(own=own, histogram=_histogram(own))


def _histogram(own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts = np.bincount(own[:, EXTRA])
    return np.flatnonzero(counts), counts[counts > 0]


class Statistics(NamedTuple):
    """The sums from which the parameters and the description length follow."""

    totals: np.ndarray  # Cells × roles × the columns of `Profiles.own`.
    pairs: np.ndarray  # The ties, as layers × a vertex's role × its neighbour's role.
    targets: np.ndarray  # The ties, as layers × a vertex's cell × its neighbour's role.

    @classmethod
    def of(cls, profiles: Profiles, counts: np.ndarray, labels: np.ndarray, roles: int) -> Self:
        """Add up the vertices. `counts` has their ties by layer and by the neighbour's role."""
        (_, layers, others), cells = counts.shape, len(profiles.cell_sides)
        shapes = (cells, roles, profiles.own.shape[1]), (layers, roles, others)
        totals, pairs, targets = (np.zeros(s, np.int64) for s in (*shapes, (layers, cells, others)))
        loops.add_statistics(profiles.own, profiles.cells, counts, labels, totals, pairs, targets)
        sums, weight = totals.astype(float), profiles.tie_weight
        sums[:, :, FIRST_LAYER:] *= weight
        return cls(sums, pairs * weight, targets * weight)

    @property
    def members(self) -> np.ndarray:
        """The number of vertices in each role."""
        return self.totals[:, :, MEMBERS].sum(axis=0)

    def merged(self, numbers: np.ndarray) -> "Statistics":
        """Return the sums after each role has taken its number in `numbers`."""
        merge = np.eye(numbers.max() + 1)[numbers]
        pairs = np.einsum("lrs,ra->las", np.einsum("lrs,sb->lrb", self.pairs, merge), merge)
        totals = np.einsum("crx,ra->cax", self.totals, merge)
        return Statistics(totals, pairs, np.einsum("lcs,sb->lcb", self.targets, merge))

    def tables(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Return the ties by role and outcome, by cell and role, and each cell's mix of outcomes.

        The outcome is first a tie's layer, and then its neighbour's role in each layer.
        """
        ends = self.totals[:, :, FIRST_LAYER:]
        return [
            (ends.sum(axis=0)[None], ends.sum(axis=2)[None], shares_of(ends.sum(axis=1))[None]),
            (self.pairs, ends[:, :, :-1].transpose(2, 0, 1), shares_of(self.targets)),
        ]


def shares_of(amounts: np.ndarray) -> np.ndarray:
    """Scale the last axis to a sum of 1. No share is quite 0."""
    amounts = amounts + 1e-9
    return amounts / amounts.sum(axis=-1, keepdims=True)


class Parameters(NamedTuple):
    """What each role's members are like."""

    sides: np.ndarray
    shares: np.ndarray  # The role's share of the vertices.
    means: np.ndarray  # The mean of a member's degree less 1.
    dispersion: float  # The variance of that number is mean + dispersion × mean².
    layer_affinity: np.ndarray  # 1 × roles × (layers + 1).
    affinity: np.ndarray  # Layers × roles × the neighbour's role.

    def of_roles(self, roles: np.ndarray) -> "Parameters":
        """Return the parameters of the given roles, in that order."""
        affinities = self.layer_affinity[:, roles], self.affinity[:, roles][:, :, roles]
        own = self.sides[roles], self.shares[roles], self.means[roles], self.dispersion
        return Parameters(*own, *map(np.ascontiguousarray, affinities))


def estimate(sums: Statistics, sides: np.ndarray, levels: np.ndarray | None = None) -> Parameters:
    """Estimate the parameters. `levels` multiply the mean degrees in each cell of a series."""
    totals = sums.totals.sum(axis=0, keepdims=True) if levels is None else sums.totals
    members, extra, logs, squares = totals[:, :, :FIRST_LAYER].transpose(2, 0, 1)
    exposure = np.ones((1, 1)) if levels is None else levels[:, None]
    means = (extra.sum(axis=0) + PSEUDOCOUNT) / ((members * exposure).sum(axis=0) + 0.01)
    # The dispersion comes from moments on a log scale, where a few bursts count for little.
    expected = means * exposure
    slopes = (expected / (1 + expected)) ** 2
    spread = squares / LOG_STEPS - (logs / LOG_STEPS) ** 2 / np.maximum(members, 1)
    excess = spread - members * expected / (1 + expected) ** 2
    dispersion = max((excess * slopes).sum() / (members * slopes**2).sum(), MIN_DISPERSION)
    dispersion = min(dispersion, MAX_DISPERSION if levels is None else MAX_SERIES_DISPERSION)
    shares = shares_of(members.sum(axis=0) + PSEUDOCOUNT)
    layer_affinity, affinity = (_fit_affinity(*table) for table in sums.tables())
    return Parameters(sides, shares, means, float(dispersion), layer_affinity, affinity)


def _fit_affinity(observed: np.ndarray, sources: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """Fit the affinities by iterative proportional scaling, which for one cell takes one step."""
    affinity = (observed + PSEUDOCOUNT) / (np.einsum("lcr,lcs->lrs", sources, mix) + PSEUDOCOUNT)
    for _ in range(4 if mix.shape[1] > 1 and mix.shape[2] > 2 else 0):
        expected = np.einsum("lcr,lcs->lrs", sources / _normalisers(affinity, mix), mix)
        affinity = (observed + PSEUDOCOUNT) / (expected + PSEUDOCOUNT)
    return affinity


def _normalisers(affinity: np.ndarray, mix: np.ndarray) -> np.ndarray:
    return np.einsum("lrs,lcs->lcr", affinity, mix)


class Length(NamedTuple):
    """A description length in nats, in parts. Those for ties are relative to a single role."""

    degrees: float  # The cost of each vertex's role and of its degree.
    layers: float  # The cost of the layer of each tie.
    targets: float  # The cost of the roles at the ties' other ends.
    parameters: float


def description_length(profiles: Profiles, sums: Statistics, model: Parameters) -> Length:
    """Return the length of the description of the vertices' roles and ties under the model."""
    members, extra = sums.totals[:, :, :LOG].sum(axis=0).T
    shape, (values, counts) = 1 / model.dispersion, profiles.histogram
    constant, slope = _degree_costs(model, model.means)
    degrees = (members * constant + extra * slope).sum() + counts.sum() * lgamma(shape)
    degrees -= (counts * _log_gamma(values + shape)).sum()
    layers, targets = (
        (sources * np.log(_normalisers(affinity, mix))).sum() - (observed * np.log(affinity)).sum()
        for affinity, (observed, sources, mix) in zip(model[-2:], sums.tables(), strict=True)
    )
    parameters = len(members) ** 2 * np.log1p(sums.pairs.sum(axis=(1, 2)) / 2).sum()
    # Each tie is seen from both of its ends, but joins their roles only once.
    return Length(degrees, layers, targets / 2 / profiles.bundles, PARAMETER_COST * parameters)


def _log_gamma(values: np.ndarray) -> np.ndarray:
    """Return log Γ by Stirling's series, which is taken two steps further up to be accurate."""
    x = values + 2
    series = (x - 0.5) * np.log(x) - x + 0.9189385332046727 + (1 / 12 - 1 / (360 * x * x)) / x
    return series - np.log(values * (values + 1))


def _degree_costs(model: Parameters, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the cost of being in a role with one tie, and the cost of each further tie."""
    shape = 1 / model.dispersion
    return shape * np.log1p(means / shape) - np.log(model.shares), np.log1p(shape / means)


def costs(
    profiles: Profiles,
    counts: np.ndarray,
    sums: Statistics,
    model: Parameters,
    levels: np.ndarray | None = None,
    correlation: float = 0.0,
    *,
    keep: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each vertex's cheapest role and, with `keep`, its cost in every role.

    `sums` gives each cell's mix. Where a vertex's ties have this `correlation`, d of them count as
    d / (1 + correlation × (d - 1)), as in a Dirichlet-multinomial.
    """
    (*_, layer_mix), (*_, mix) = sums.tables()
    exposure = np.ones((len(profiles.cell_sides), 1)) if levels is None else levels[:, None]
    constant, slope = _degree_costs(model, model.means * exposure)
    constant[profiles.cell_sides[:, None] != model.sides] = _IMPOSSIBLE
    layers = _normalisers(model.layer_affinity, layer_mix)[0, :, None] / model.layer_affinity[0].T
    layers, normalisers = np.log(layers), np.log(_normalisers(model.affinity, mix))
    layers[:, :-1] += normalisers.transpose(1, 0, 2) / profiles.bundles
    targets = -np.log(model.affinity).transpose(0, 2, 1) / profiles.bundles
    exact = np.stack([constant, slope], 1), *(t * profiles.tie_weight for t in (layers, targets))
    # Single precision also hides the last bits of the logarithms, in which processors differ.
    tables = tuple(np.ascontiguousarray(table, np.float32) for table in exact)
    size, roles = len(counts), len(model.sides)
    labels, kept = np.empty(size, np.uint8), np.empty((size * keep, roles), np.float32)

    def work(first: int) -> None:
        part = slice(first, first + ROWS_PER_TASK)
        out = kept[part] if keep else np.empty((1, roles), np.float32)
        own, cells = profiles.own[part], profiles.cells[part]
        loops.find_costs(own, cells, counts[part], tables, correlation, out, labels[part])

    run_all(work, range(0, size, ROWS_PER_TASK))
    return labels, kept
