"""The likelihood of a role, its parameters, and the description length.

A role gives a vertex its degree, which is negative binomial; the layer of each of its ties; and the
role at each tie's other end. Every vertex lies in a *stratum*: its group (such as a team) or its
snapshot, and in a two-mode graph also its side. The chance of a layer, or of a neighbour's role, is
in proportion to the role's *affinity* for it times its frequency among the ties of that stratum. So
roles get no credit for distinguishing the strata. A *cost* is a negative log-likelihood, in nats.
"""

from math import lgamma
from typing import NamedTuple, Self

import numpy as np

from eep_spark._utils.threads import run_all
from eep_spark.role_discovery.block_model import loops
from eep_spark.role_discovery.block_model.observations import ROWS_PER_TASK

# This pseudocount is added to every count of ties, so that an unseen tie is still possible.
PSEUDOCOUNT = 0.5
# The dispersion of the negative binomial degrees is kept within these limits. Roles sort the
# vertices by degree, so its estimate can be too low; and if it were too high, one role could hold
# both hubs and leaves.
MIN_DISPERSION, MAX_DISPERSION = 0.02, 0.5
# A series has a lower upper limit, because a high dispersion would make real changes in a vertex's
# degree look like chance.
MAX_SERIES_DISPERSION = 0.2
# Each of a layer's k² affinities costs this times log(the layer's ties) nats to describe.
PARAMETER_COST = 1 / 8
# These name the columns of the table that holds each vertex's degrees. MEMBERS is always 1, so
# adding up that column counts the vertices. EXTRA is the degree less 1, and LOG is log(1 + EXTRA).
# The columns from FIRST_LAYER on hold the amount of ties in each layer, and the very last is
# nonzero for a vertex without any ties.
MEMBERS, EXTRA, LOG, LOG_SQUARED, FIRST_LAYER = range(5)
# Log degrees are stored as whole multiples of 1 / LOG_STEPS. A role of the other side of a two-mode
# graph has the cost _IMPOSSIBLE.
LOG_STEPS, _IMPOSSIBLE = 1024, 1e30


class Profiles(NamedTuple):
    """The degrees and strata of some vertices or rows: the data that do not depend on roles."""

    # Each vertex's degree, log degree and ties in each layer, in the columns that are named above.
    own: np.ndarray
    strata: np.ndarray  # The stratum of each vertex.
    # Which mode of a two-mode graph each stratum lies in; 0 in a one-mode graph.
    stratum_sides: np.ndarray
    # An amount of ties times this factor is the equivalent number of independent ties.
    tie_weight: float
    bundles: float  # The costs of the neighbours' roles are divided by this design effect.
    # The distinct degrees less 1, and the number of vertices that have each of them.
    histogram: tuple[np.ndarray, np.ndarray]

    @classmethod
    def of(
        cls,
        degrees: np.ndarray,
        extra: np.ndarray,
        strata: np.ndarray,
        stratum_sides: np.ndarray,
        tie_weight: float,
        bundles: float,
    ) -> Self:
        """Build the profiles from the amounts in each layer and the degrees less 1."""
        own = np.ones((len(extra), FIRST_LAYER + degrees.shape[1] + 1), np.int32)
        logs = np.log1p(extra)
        own[:, EXTRA], own[:, FIRST_LAYER:-1] = extra, degrees
        own[:, LOG], own[:, LOG_SQUARED] = logs * LOG_STEPS + 0.5, logs**2 * LOG_STEPS + 0.5
        own[:, -1] = ~degrees.any(axis=1) * max(round(1 / tie_weight), 1)
        return cls(
            own, strata.astype(np.int32), stratum_sides, tie_weight, bundles, _histogram(own)
        )

    def take(self, chosen: np.ndarray) -> "Profiles":
        """Return the profiles of the chosen vertices, without the strata that they leave empty."""
        own, (kept, strata) = self.own[chosen], np.unique(self.strata[chosen], return_inverse=True)
        fewer = self._replace(
            strata=strata.astype(np.int32), stratum_sides=self.stratum_sides[kept]
        )
        return fewer._replace(own=own, histogram=_histogram(own))


def _histogram(own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts = np.bincount(own[:, EXTRA])
    return np.flatnonzero(counts), counts[counts > 0]


class Statistics(NamedTuple):
    """The sufficient statistics: sums over vertices, from which the parameters are estimated."""

    # The number of vertices, and the sums of their degrees, log degrees and ties in each layer, for
    # each stratum and role.
    totals: np.ndarray
    # The total of the ties from each role to each role, as layers × roles × roles.
    pairs: np.ndarray
    # The total of the ties from each stratum to each role, as layers × strata × roles.
    targets: np.ndarray

    @classmethod
    def of(cls, profiles: Profiles, counts: np.ndarray, labels: np.ndarray, roles: int) -> Self:
        """Add up the vertices. `counts` has their ties by layer and by the neighbour's role."""
        (_, layers, others), strata = counts.shape, len(profiles.stratum_sides)
        shapes = (strata, roles, profiles.own.shape[1]), (layers, roles, others)
        totals, pairs, targets = (
            np.zeros(s, np.int64) for s in (*shapes, (layers, strata, others))
        )
        loops.add_statistics(profiles.own, profiles.strata, counts, labels, totals, pairs, targets)
        sums, weight = totals.astype(float), profiles.tie_weight
        sums[:, :, FIRST_LAYER:] *= weight
        return cls(sums, pairs * weight, targets * weight)

    @property
    def members(self) -> np.ndarray:
        """The number of vertices in each role."""
        return self.totals[:, :, MEMBERS].sum(axis=0)

    def merged(self, numbers: np.ndarray) -> "Statistics":
        """Return the statistics after role r has become role `numbers[r]`, which merges roles."""
        merge = np.eye(numbers.max() + 1)[numbers]
        pairs = np.einsum("lrs,ra->las", np.einsum("lrs,sb->lrb", self.pairs, merge), merge)
        totals = np.einsum("crx,ra->cax", self.totals, merge)
        return Statistics(totals, pairs, np.einsum("lcs,sb->lcb", self.targets, merge))

    def tables(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Return three tables for the layers of ties, and three for the neighbours' roles.

        They are the ties by a vertex's role and the outcome (the layer, or the neighbour's role);
        the ties by stratum and role; and the frequency of each outcome in each stratum.
        """
        ends = self.totals[:, :, FIRST_LAYER:]
        return [
            (ends.sum(axis=0)[None], ends.sum(axis=2)[None], shares_of(ends.sum(axis=1))[None]),
            (self.pairs, ends[:, :, :-1].transpose(2, 0, 1), shares_of(self.targets)),
        ]


def shares_of(amounts: np.ndarray) -> np.ndarray:
    """Scale the last axis to a sum of 1, keeping every element above 0."""
    amounts = amounts + 1e-9
    return amounts / amounts.sum(axis=-1, keepdims=True)


class Parameters(NamedTuple):
    """The parameters of the likelihood. The arrays have an element or a row for each role."""

    sides: np.ndarray  # The side of a two-mode graph that the role belongs to, or 0.
    shares: np.ndarray  # The fraction of all vertices that have the role.
    means: np.ndarray  # The mean of a member's degree less 1.
    dispersion: float  # A member's degree less 1 has the variance mean + dispersion × mean².
    # Each role's affinity for each layer, as 1 × roles × (layers + 1). The last column is for
    # having no ties.
    layer_affinity: np.ndarray
    # Each role's affinity for each neighbouring role, as layers × roles × roles.
    affinity: np.ndarray

    def of_roles(self, roles: np.ndarray) -> "Parameters":
        """Return the parameters of the given roles, in that order."""
        affinities = self.layer_affinity[:, roles], self.affinity[:, roles][:, :, roles]
        own = self.sides[roles], self.shares[roles], self.means[roles], self.dispersion
        return Parameters(*own, *map(np.ascontiguousarray, affinities))


def estimate(sums: Statistics, sides: np.ndarray, levels: np.ndarray | None = None) -> Parameters:
    """Estimate the parameters from the sufficient statistics.

    In a series, `levels` has the factor by which each stratum multiplies the roles' mean degrees.
    """
    totals = sums.totals.sum(axis=0, keepdims=True) if levels is None else sums.totals
    members, extra, logs, squares = totals[:, :, :FIRST_LAYER].transpose(2, 0, 1)
    exposure = np.ones((1, 1)) if levels is None else levels[:, None]
    means = (extra.sum(axis=0) + PSEUDOCOUNT) / ((members * exposure).sum(axis=0) + 0.01)
    # The dispersion is estimated from the variance of log degrees, so that a few huge degrees do
    # not decide it.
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
    """Fit the affinities by iterative proportional scaling. One stratum needs only one step."""
    affinity = (observed + PSEUDOCOUNT) / (np.einsum("lcr,lcs->lrs", sources, mix) + PSEUDOCOUNT)
    for _ in range(4 if mix.shape[1] > 1 and mix.shape[2] > 2 else 0):
        expected = np.einsum("lcr,lcs->lrs", sources / _normalisers(affinity, mix), mix)
        affinity = (observed + PSEUDOCOUNT) / (expected + PSEUDOCOUNT)
    return affinity


def _normalisers(affinity: np.ndarray, mix: np.ndarray) -> np.ndarray:
    return np.einsum("lrs,lcs->lcr", affinity, mix)


class Length(NamedTuple):
    """The parts of a description length, in nats.

    `layers` and `targets` are the change from a model with only one role, and so are negative where
    roles help.
    """

    degrees: float  # The cost of each vertex's role and of its degree.
    layers: float  # The cost of the layer of each tie.
    targets: float  # The cost of the roles at the ties' other ends.
    parameters: float  # The cost of describing the affinities.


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
    roles, ties = len(members), sums.pairs.sum(axis=(1, 2)) / 2
    # Each role also pays 1 nat for each layer beyond two. Otherwise many relations with a few ties
    # each could be fitted by chance.
    parameters = PARAMETER_COST * roles**2 * np.log1p(ties).sum() + roles * max(len(ties) - 2, 0)
    # The cost of the neighbours' roles is halved, because each tie was counted from both ends.
    return Length(degrees, layers, targets / 2 / profiles.bundles, parameters)


def _log_gamma(values: np.ndarray) -> np.ndarray:
    """Return log Γ(x) by Stirling's series, which is evaluated at x + 2 to be accurate."""
    x = values + 2
    series = (x - 0.5) * np.log(x) - x + 0.9189385332046727 + (1 / 12 - 1 / (360 * x * x)) / x
    return series - np.log(values * (values + 1))


def _degree_costs(model: Parameters, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each role's cost for a vertex of degree 1, and its cost for each further tie."""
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

    `sums` gives the frequencies of layers and roles in each stratum, and `levels` the factors on
    the strata's mean degrees. Where a vertex's ties have this `correlation`, d of them are worth d
    / (1 + correlation × (d - 1)) independent ties, as in a Dirichlet-multinomial.
    """
    (*_, layer_mix), (*_, mix) = sums.tables()
    exposure = np.ones((len(profiles.stratum_sides), 1)) if levels is None else levels[:, None]
    constant, slope = _degree_costs(model, model.means * exposure)
    constant[profiles.stratum_sides[:, None] != model.sides] = _IMPOSSIBLE
    layers = _normalisers(model.layer_affinity, layer_mix)[0, :, None] / model.layer_affinity[0].T
    layers, normalisers = np.log(layers), np.log(_normalisers(model.affinity, mix))
    layers[:, :-1] += normalisers.transpose(1, 0, 2) / profiles.bundles
    targets = -np.log(model.affinity).transpose(0, 2, 1) / profiles.bundles
    exact = np.stack([constant, slope], 1), *(t * profiles.tie_weight for t in (layers, targets))
    # The tables are rounded to single precision, which is faster and also drops the last bits of
    # the logarithms, in which processors differ.
    tables = tuple(np.ascontiguousarray(table, np.float32) for table in exact)
    size, roles = len(counts), len(model.sides)
    labels, kept = np.empty(size, np.uint8), np.empty((size * keep, roles), np.float32)

    def work(first: int) -> None:
        part = slice(first, first + ROWS_PER_TASK)
        out = kept[part] if keep else np.empty((1, roles), np.float32)
        own, strata = profiles.own[part], profiles.strata[part]
        loops.find_costs(own, strata, counts[part], tables, correlation, out, labels[part])

    run_all(work, range(0, size, ROWS_PER_TASK))
    return labels, kept
