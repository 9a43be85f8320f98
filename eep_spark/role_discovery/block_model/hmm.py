"""The hidden Markov model that gives each row its role.

At each step a vertex keeps its role, or with a small chance draws one anew by the roles' shares.
Its row's ties are emitted as `likelihood` describes. They depend on the neighbours' roles, so
Viterbi's algorithm is repeated. One graph is a series of one snapshot.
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
from eep_spark.role_discovery.block_model.pooling import PooledVertices, cells_of, extra_ties
from eep_spark.temporal.markov_chains import MarkovChains, posterior

# Decoding is repeated up to so many times, or until no more than this share of the rows moves.
MAX_ROUNDS, MIN_MOVED = 10, 0.004
# The rate of change starts at the first of these values, and stays between the other two.
FIRST_RATE, MIN_RATE, MAX_RATE = 0.03, 0.002, 0.5
# A step's own rate counts so many more vertices as unchanged, lest a few changes inflate it.
RATE_PRIOR = 10
# In a snapshot's activity, vertices with more ties than this weigh about alike, as do the hubs.
LEVEL_TIES = 3
# A state holds costs of up to so many nats, in steps of 1 / 64.
_MAX_STORED_COST, _COST_STEPS = 32, 64
# The lowest bits of a hash of ties hold their total amount.
_AMOUNT_BITS = np.uint64((1 << 24) - 1)


class VertexState(NamedTuple):
    """Where each vertex stands after its last snapshot: all that is needed to go on from there."""

    roles: np.ndarray  # The role, or -1 for a vertex that has not been seen.
    costs: np.ndarray  # How near each role has come to being the cheapest; 0 is far from it.
    tie_hashes: np.ndarray


class RolePaths:
    """The role of every row so far, and the steps that improve it."""

    def __init__(self, pool: PooledVertices, past: VertexState | None) -> None:
        reader, data = pool.reader, pool.reader.data
        self.pool, self.data, self.past = pool, data, past
        self.is_series = len(data.who) > pool.size or past is not None
        self.labels, self._fixed = np.zeros(len(data.who), np.uint8), np.empty(0, int)
        if self.is_series:
            # Groups hold the very ties that should move a vertex, so a series leaves them out.
            cells = cells_of(data.snapshots, data.sides[data.who], reader.kind.two_mode)
            weights = 1 / reader.steps, pool.profiles.bundles
            self.profiles = Profiles.of(reader.degrees, extra_ties(reader), *cells, *weights)
        else:
            in_order = (np.diff(pool.owners) > 0).all()
            self.profiles = pool.profiles if in_order else pool.profiles.take(pool.owners)
        self._link_rows()

    def _link_rows(self) -> None:
        """Find each row's earlier row, and the share of its ties that is news."""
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
                # Overlapping snapshots repeat ties, but those gained or lost are always news.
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
        """Put each vertex in its `known` role, or where that is -1 in the role of its degrees.

        Outside a series, a vertex then keeps the role that is known.
        """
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
        """Decode until few rows move. With `learn` this is Viterbi EM, which returns a new model.

        Unless `changing`, each vertex has one role for all time.
        """
        roles, free = len(model.sides), len(self.labels) - len(self._fixed)
        self.pool.forget()
        for done in range(MAX_ROUNDS):
            progress("learning the roles" if learn else "placing vertices", done / MAX_ROUNDS)
            confusion = np.eye(roles) if learn else self._confusion()
            self.totals = np.empty(0)  # The last round's costs are freed before the next are made.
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
            if done and not learn:  # Without damping, neighbours could swap their roles for ever.
                found += self.chains.emission_costs
                found /= 2
            # A step at which many vertices change, such as a reorganisation, gets its own rate.
            rates, before = (
                np.clip(changes / (draws + RATE_PRIOR), dynamics.rate, MAX_RATE),
                self.labels,
            )
            self._decode(model, found, rates if changing and self.is_series else None)
            if np.count_nonzero(before != self.labels) <= MIN_MOVED * free:
                break
        return model, dynamics

    def _decode(self, model: Parameters, found: np.ndarray, rates: np.ndarray | None) -> None:
        """Run Viterbi's algorithm, given each snapshot's rate of change or None for no change."""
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
            # A role that has been reported stands for as long as the ties are the same.
            totals[self.data.who[(self.previous < 0) & (self.news == 0)]] = 1e9
            totals[known, self.past.roles[known]] = 0
        return totals

    def _confusion(self) -> np.ndarray:
        """Return the chances of each true role, for the vertices that now have each role.

        Through these a doubtful neighbour counts for less, so that early errors do not spread.
        """
        sampled = np.flatnonzero(self.pool.present)[self.pool.sample]
        totals = self.totals[np.setdiff1d(sampled, self._fixed, assume_unique=True)]
        chances, labels = np.rint(posterior(totals).astype(float) * 2**16), totals.argmin(axis=1)
        sums = [chances[labels == role].sum(axis=0) for role in range(totals.shape[1])]
        return shares_of(np.array(sums) + np.eye(len(sums)))

    def _count_changes(self, model: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """Return each snapshot's changes of role, and those to expect if all roles were redrawn."""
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
        """Return each cell's activity, so that nobody drops a role because all have gone quiet."""
        members, extra = sums.totals[:, :, :LOG].transpose(2, 0, 1)
        trust = 1 / (1 + model.means / LEVEL_TIES)
        found, usual = ((trust * ties).sum(axis=1) + 1 for ties in (extra, members * model.means))
        levels, sizes = found / usual, members.sum(axis=1) + 1e-9
        # Without a past, nothing else tells a busy network from a network of busy roles.
        for side in () if self.past else np.unique(model.sides):
            own = self.profiles.cell_sides == side
            levels[own] /= np.exp(np.average(np.log(levels[own]), weights=sizes[own]))
        return levels

    def correlation(self, counts: np.ndarray) -> float:
        """Estimate the Dirichlet-multinomial's correlation by moments, on the sampled vertices."""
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
        """Return how near each role has come to being each vertex's cheapest, for the state.

        A role that has just been reported cannot be taken back, so the doubts about it start again
        from nothing. Otherwise a vertex between two roles would swing from night to night.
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
    """Return the model without the roles' shares, which a chain pays only on entering a role."""
    return model._replace(shares=np.ones_like(model.shares), affinity=affinity)
