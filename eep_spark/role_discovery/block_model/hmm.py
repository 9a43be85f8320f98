"""The hidden Markov model that gives a role to each vertex in each snapshot.

From one snapshot to the next a vertex keeps its role, or with a small chance draws a new one in
proportion to the roles' sizes. The role emits the vertex's ties as `likelihood` describes. That
likelihood depends on the neighbours' roles, so Viterbi's algorithm is repeated until the roles
settle. A single graph is treated as a series of one snapshot.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.role_discovery.block_model.likelihood import (
    LOG,
    Parameters,
    Profiles,
    Statistics,
    costs,
    estimate,
    shares_of,
)
from eep_spark.role_discovery.block_model.model import Dynamics
from eep_spark.role_discovery.block_model.pooling import PooledVertices, extra_ties, strata_of
from eep_spark.temporal.markov_chains import MarkovChains, posterior

# Viterbi's algorithm runs up to MAX_ROUNDS times, or until at most the fraction MIN_MOVED of the
# rows gets another role.
MAX_ROUNDS, MIN_MOVED = 10, 0.004
# The chance that a vertex redraws its role between two snapshots is first assumed to be FIRST_RATE.
# Its estimate is then kept between MIN_RATE and MAX_RATE.
FIRST_RATE, MIN_RATE, MAX_RATE = 0.03, 0.002, 0.5
# When that chance is estimated for one pair of snapshots, this many unchanged vertices are added,
# so that a few changes of role in a small graph do not inflate it.
RATE_PRIOR = 10
# When a snapshot's mean degree is compared with the model's, a role of mean degree d gets the
# weight 1 / (1 + d / LEVEL_TIES), so that a few hubs do not decide the result.
LEVEL_TIES = 3
# `VertexState.costs` covers differences in cost of up to 32 nats, in units of 1 / 64 nat.
_MAX_STORED_COST, _COST_STEPS = 32, 64
# The lowest 24 bits of the hash of a row's ties hold the total amount of those ties.
_AMOUNT_BITS = np.uint64((1 << 24) - 1)


class VertexState(NamedTuple):
    """What a resumed run needs to know about each vertex after its last snapshot."""

    roles: np.ndarray  # The role, or -1 for a vertex that has not been seen.
    # For each vertex and role, _MAX_STORED_COST less the role's extra cost over the vertex's
    # cheapest role. So 0 means that there is no evidence for a change to that role.
    costs: np.ndarray
    tie_hashes: np.ndarray  # A hash of the vertex's last neighbours and weights.


class RolePaths:
    """The current role of every row, with the methods that improve these roles.

    `past` is the state that an earlier run left, if this run resumes one.
    """

    def __init__(self, pool: PooledVertices, past: VertexState | None) -> None:
        reader, data = pool.reader, pool.reader.data
        self.pool, self.data, self.past = pool, data, past
        self.is_series = len(data.who) > pool.size or past is not None
        self.labels, self._fixed = np.zeros(len(data.who), np.uint8), np.empty(0, int)
        if self.is_series:
            # In a series the strata are the snapshots and not the groups. The groups were found
            # from the same ties, and would absorb the evidence that a vertex changed its role.
            strata = strata_of(data.snapshots, data.sides[data.who], reader.kind.two_mode)
            weights = 1 / reader.steps, pool.profiles.bundles
            self.profiles = Profiles.of(reader.degrees, extra_ties(reader), *strata, *weights)
        else:
            in_order = (np.diff(pool.owners) > 0).all()
            self.profiles = pool.profiles if in_order else pool.profiles.take(pool.owners)
        self._link_rows()

    def _link_rows(self) -> None:
        """Find each row's previous row, and the fraction of its ties that is new evidence.

        That fraction, `news`, is 0 for a vertex whose ties are the same as when it was last seen.
        """
        reader, data, past = self.pool.reader, self.data, self.past
        amounts = np.minimum(reader.degrees.sum(axis=1).astype(np.uint64), _AMOUNT_BITS)
        hashes = reader.hash_ties(data.id_hashes[data.who]) & ~_AMOUNT_BITS | amounts
        self.tie_hashes = past.tie_hashes.copy() if past else np.zeros(len(data.sides), np.uint64)
        seen = past.roles >= 0 if past else np.zeros(len(data.sides), bool)
        self.previous, self.news = data.previous_rows(), np.ones(len(hashes), np.float32)
        for span, fresh in zip(data.spans, data.fresh, strict=True):
            who, news = data.who[span], self.news[span]
            before, known = self.tie_hashes[who], seen[who]
            if fresh < 1:
                # Overlapping snapshots repeat most ties, so only the new part of the period is
                # evidence. A vertex whose degree changed by more than that gets more weight.
                old, new = (before & _AMOUNT_BITS).astype(float), amounts[span].astype(float)
                changed = np.abs(new - old) / np.maximum(np.maximum(old, new), 1)
                news[known] = np.maximum(changed, fresh)[known]
            news[known & (before == hashes[span])] = 0
            self.tie_hashes[who], seen[who] = hashes[span], True

    def count(self, labels: np.ndarray, roles: int) -> np.ndarray:
        """Return each row's ties by layer and by the neighbour's role. This takes one pass."""
        rows = np.arange(len(labels), dtype=np.int32)
        return self.pool.reader.count(labels, roles, rows, len(rows))

    def start(self, model: Parameters, known: np.ndarray) -> None:
        """Give each vertex its `known` role, or where that is -1 the role that suits its degrees.

        In a single graph, a known role is final. In a series it is only where the vertex starts.
        """
        self.pool.forget()
        no_ties = np.zeros((len(self.labels), len(model.affinity), 1), np.int32)
        sums = Statistics.of(self.profiles, no_ties, np.zeros_like(self.labels), 1)
        blind = _emitting(model, np.ones((*model.affinity.shape[:2], 1)))
        self._fixed, self._known = np.flatnonzero(known >= 0), known
        self._decode(model, costs(self.profiles, no_ties, sums, blind, keep=True)[1], None)
        if self.is_series:
            self._fixed = np.empty(0, int)

    def iterate(
        self, model: Parameters, dynamics: Dynamics, *, learn: bool, changing: bool = True
    ) -> tuple[Parameters, Dynamics]:
        """Repeat Viterbi's algorithm until few rows change role, and return the parameters.

        With `learn` the parameters are estimated again in each round, which is Viterbi EM. Without
        `changing`, each vertex has the same role in all snapshots.
        """
        roles, free = len(model.sides), len(self.labels) - len(self._fixed)
        for done in range(MAX_ROUNDS):
            progress("learning the roles" if learn else "placing vertices", done / MAX_ROUNDS)
            confusion = np.eye(roles) if learn else self._confusion()
            self.totals = np.empty(0)  # The last round's costs are freed before the next are made.
            self.pool.forget()
            counts = self.count(self.labels, roles)
            sums = Statistics.of(self.profiles, counts, self.labels, roles)
            if learn and not done:
                model = estimate(sums, model.sides)
            levels = self._levels(sums, model) if self.is_series else None
            changes, draws = self._count_changes(model)
            if learn:
                model = estimate(sums, model.sides, levels)
                rate = changes.sum() / draws.sum() if done and draws.any() else dynamics.rate
                rate = float(np.clip(rate, MIN_RATE, MAX_RATE))
                dynamics = Dynamics(rate, self.correlation(counts))
            affinity = np.einsum("lrs,ts->lrt", model.affinity, confusion)
            given = self.profiles, counts, sums, _emitting(model, affinity), levels
            found = costs(*given, dynamics.correlation * self.is_series, keep=True)[1]
            del counts, given
            # The costs are averaged with the last round's, or two neighbours could swap their roles
            # for ever.
            if done and not learn:
                found += self.chains.emission_costs
                found /= 2
            # Where many vertices change role at once, as in a reorganisation, that snapshot gets a
            # higher rate of change than the usual one.
            rates, before = (
                np.clip(changes / (draws + RATE_PRIOR), dynamics.rate, MAX_RATE),
                self.labels,
            )
            self._decode(model, found, rates if changing and self.is_series else None)
            if np.count_nonzero(before != self.labels) <= MIN_MOVED * free:
                break
        return model, dynamics

    def _decode(self, model: Parameters, found: np.ndarray, rates: np.ndarray | None) -> None:
        """Run Viterbi's algorithm once, on the emission costs in `found`.

        `rates` has the chance of redrawing a role before each snapshot. None forbids changes.
        """
        switch = np.full(len(found), np.inf, np.float32)
        if rates is not None:
            odds = np.log((1 - rates) / rates).astype(np.float32)[self.data.snapshots]
            switch = np.where(self.news > 0, odds, switch)
        entry = -np.log(model.shares).astype(np.float32)
        self.chains = MarkovChains(self.data.who, self.data.spans, found, self.news, switch, entry)
        self.totals = self._first_costs()
        if len(self._fixed):
            self.totals[self._fixed] = 1e9
            self.totals[self._fixed, self._known[self._fixed]] = 0
        self.labels = self.chains.cheapest_paths(self.totals)

    def _first_costs(self) -> np.ndarray:
        """Return each vertex's cost of each role before its first row."""
        totals = np.tile(self.chains.entry_costs, (len(self.data.sides), 1))
        if self.past:
            known = np.flatnonzero(self.past.roles >= 0)
            totals[known] = np.maximum(_MAX_STORED_COST - self.past.costs[known] / _COST_STEPS, 0.1)
            # A vertex whose ties are unchanged since the earlier run must keep that run's role.
            totals[self.data.who[(self.previous < 0) & (self.news == 0)]] = 1e9
            totals[known, self.past.roles[known]] = 0
        return totals

    def _confusion(self) -> np.ndarray:
        """Return the confusion matrix: for each assigned role, the probability of each true role.

        The affinities are averaged over it. So a neighbour whose role is doubtful has less
        influence, and early mistakes do not spread.
        """
        sampled = np.flatnonzero(self.pool.present)[self.pool.sample]
        totals = self.totals[np.setdiff1d(sampled, self._fixed, assume_unique=True)]
        chances, labels = np.rint(posterior(totals).astype(float) * 2**16), totals.argmin(axis=1)
        sums = [chances[labels == role].sum(axis=0) for role in range(totals.shape[1])]
        return shares_of(np.array(sums) + np.eye(len(sums)))

    def _count_changes(self, model: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """Return each snapshot's number of changes of role, and the number at a rate of 1."""
        if not self.is_series:
            return np.zeros(1), np.zeros(1)
        before = earlier_roles(self.labels, self.data.who, self.previous, self.past)
        free = (before >= 0) & (self.news > 0)
        changes, draws = (
            np.array([np.count_nonzero(rows[span]) for span in self.data.spans])
            for rows in (free & (before != self.labels), free)
        )
        return changes, draws * (1 - (model.shares**2).sum())

    def _levels(self, sums: Statistics, model: Parameters) -> np.ndarray:
        """Return the factor by which each stratum's degrees exceed those that the model expects.

        The roles' mean degrees are multiplied by it, so that no vertex changes role merely because
        the whole network has fewer ties in one snapshot.
        """
        members, extra = sums.totals[:, :, :LOG].transpose(2, 0, 1)
        trust = 1 / (1 + model.means / LEVEL_TIES)
        found, usual = ((trust * ties).sum(axis=1) + 1 for ties in (extra, members * model.means))
        levels, sizes = found / usual, members.sum(axis=1) + 1e-9
        # Unless the run is resumed, the factors are scaled to a geometric mean of 1. Otherwise high
        # degrees could be explained equally by a high factor or by roles of high degree.
        for side in () if self.past else np.unique(model.sides):
            own = self.profiles.stratum_sides == side
            levels[own] /= np.exp(np.average(np.log(levels[own]), weights=sizes[own]))
        return levels

    def correlation(self, counts: np.ndarray) -> float:
        """Estimate how correlated the ties of one vertex are, as in a Dirichlet-multinomial.

        The method of moments is applied to the sampled vertices.
        """
        sampled = np.bincount(self.pool.sample, minlength=self.pool.size) > 0
        rows = np.flatnonzero(sampled[self.pool.owners])
        ties = counts[rows].reshape(len(rows), -1) / self.pool.reader.steps
        labels, degrees = self.labels[rows], ties.sum(axis=1)
        totals = [ties[labels == role].sum(axis=0) for role in range(counts.shape[2])]
        shares = shares_of(np.array(totals))[labels]
        observed = ((ties - degrees[:, None] * shares) ** 2).sum(axis=1)
        expected = degrees * (1 - (shares**2).sum(axis=1))
        weights = (degrees > 1.5) * 2**20 / np.maximum(degrees, 1) ** 2
        excess = np.rint((observed - expected) * weights).sum()
        most = np.rint(expected * (degrees - 1) * weights).sum()
        return float(np.clip(excess / (most + 1), 0, 0.9))

    def probabilities(self) -> np.ndarray:
        """Return the probability of each row's role, given the roles of its neighbours."""
        return self.chains.probabilities(self._first_costs(), self.labels)

    def nearness(self) -> np.ndarray:
        """Return `VertexState.costs`: the evidence so far that each vertex has another role.

        It is reset to 0 for a vertex that has just got a new role, and for all vertices after the
        first run. Otherwise a vertex between two roles would swing from night to night.
        """
        nearness = np.zeros(self.totals.shape, np.int16)
        if self.past:
            before = earlier_roles(self.labels, self.data.who, self.previous, self.past)
            kept = self.past.roles >= 0
            kept[self.data.who[before != self.labels]] = False
            beyond = self.totals[kept] - self.totals[kept].min(axis=1, keepdims=True)
            nearness[kept] = np.rint(np.maximum(_MAX_STORED_COST - beyond, 0) * _COST_STEPS)
        return nearness


def earlier_roles(
    labels: np.ndarray, who: np.ndarray, previous: np.ndarray, past: VertexState | None
) -> np.ndarray:
    """Return the role that each row's vertex had when it was last seen, or -1."""
    return np.where(previous >= 0, labels.view(np.int8)[previous], past.roles[who] if past else -1)


def _emitting(model: Parameters, affinity: np.ndarray) -> Parameters:
    """Return the parameters for emission costs, with this affinity and no cost for rarity.

    The Markov chain charges for a role's rarity once, when a vertex enters that role.
    """
    return model._replace(shares=np.ones_like(model.shares), affinity=affinity)
