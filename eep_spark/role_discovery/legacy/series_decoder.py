"""The hidden Markov model of a legacy model, and the decoding of a series with it."""

from typing import NamedTuple

import numpy as np

from eep_spark.role_discovery.legacy.change_rates import step_rates
from eep_spark.role_discovery.legacy.degree_emissions import (
    FIRST_LAYER,
    DegreeParameters,
    ObservedDegrees,
)
from eep_spark.role_discovery.legacy.numpy_passes import LegacyPasses
from eep_spark.role_discovery.legacy.row_features import (
    COST_UNIT,
    MAX_COST,
    NAT,
    RESOLUTION,
    Labelling,
)
from eep_spark.role_discovery.legacy.row_links import RowLinks
from eep_spark.role_discovery.legacy.tie_balance import Balancer
from eep_spark.temporal.population import Population

# The likelihood of a vertex's role depends on its neighbours' roles, so decoding is repeated: up to
# eight times, or until no more than 1% of the rows get another role.
MAX_ROUNDS, SETTLED = 8, 0.01
# The starting roles may put many connected vertices in a wrong role in one snapshot, where they
# then confirm one another. So in the first round of decoding, one snapshot's ties may favour a role
# by at most four nats, which is less than a change of role costs.
_FIRST_EVIDENCE = 4
_ROWS_PER_PART = 1 << 17


class LegacyHmm(NamedTuple):
    """A legacy hidden Markov model, stored under the JSON key ``memory`` of ``model.json``.

    Its arrays have the roles in an internal order, which `numbers` maps to what users see.
    """

    learnt: bool  # Whether the model was learnt from a series, and not from one graph.
    rate: float  # The usual probability that a vertex draws its role anew between two snapshots.
    # For each role that the fit's splits, moves and merges give, the role of this hidden Markov
    # model in which its members start.
    starts: np.ndarray
    numbers: np.ndarray  # The number that users see for each role of this hidden Markov model.
    sides: np.ndarray
    shares: np.ndarray  # The fraction of the vertices that have each role.
    habits: DegreeParameters  # The distribution of the degrees in each role.
    # The negative log-likelihood that a tie to each role adds, as a vertex's own role × its
    # features (which include its ties to each role).
    ties: np.ndarray
    # A copy of `ties` for resumed runs, in which differences between roles that may be due to
    # chance are shrunk.
    lasting_ties: np.ndarray
    # The fraction of the fitted ties that led to each role, as layers × roles, times `MIX_UNIT`.
    mix: np.ndarray

    def offer_costs(self, mixes: np.ndarray) -> np.ndarray:
        """Return a correction to the cost of ties for how common each role is in each snapshot.

        It is in nats for each unit of a row's damped degree, as snapshots × roles × layers. `mixes`
        holds the fraction of each snapshot's ties that lead to each role.

        A tie can only lead to a role that is present in its snapshot. Were that not allowed for, a
        role that is common in one snapshot would draw in its members' neighbours, and then theirs.
        """
        layers, roles = self.mix.shape
        costs = self.ties[:, 1 + layers :].reshape(roles, layers, roles)
        shares, offers = np.exp(-costs * (RESOLUTION / COST_UNIT)), (mixes + 1) / (self.mix + 1)
        reached = [(shares * offer).sum(axis=2) for offer in offers]
        return np.log(np.maximum(reached, 1e-300)) / RESOLUTION

    def entry_costs(self) -> np.ndarray:
        return np.rint(-np.log(self.shares) * NAT).astype(np.int64)

    def change_costs(self, rates: np.ndarray | float) -> np.ndarray:
        """Return how much more it costs to change to each role than to stay in that role.

        With probability `rates`, a vertex draws a role anew, in proportion to the roles' sizes.
        """
        rates = np.asarray(rates)[..., None]
        return np.rint(np.log1p((1 - rates) / (rates * self.shares)) * NAT).astype(np.int64)


class DecodedPaths(NamedTuple):
    """The decoded roles of all rows, including those of earlier runs."""

    labels: np.ndarray  # The roles as uint8, in the order of the hidden Markov model.
    # The cost of the best path that ends in each role at each row, as rows × roles.
    costs: np.ndarray
    # For each new snapshot, the assumed probability that a vertex entering it draws a role anew.
    rates: np.ndarray


class LegacyDecoder(NamedTuple):
    """Decodes a series. Any snapshots of an earlier run come first, and keep their roles."""

    passes: LegacyPasses
    balance: Balancer
    degrees: ObservedDegrees
    population: Population
    links: RowLinks
    # The starting estimate of the factor by which each snapshot's degrees exceed the usual.
    first_levels: np.ndarray

    @property
    def bounds(self) -> np.ndarray:
        """The first row of each new snapshot, and then the number of rows."""
        return self.population.bounds[-len(self.degrees.spans) - 1 :]

    def decode(self, hmm: LegacyHmm, labels: np.ndarray, doubts: np.ndarray) -> DecodedPaths:
        """Find each vertex's likeliest roles over time, starting from the roles in `labels`.

        `doubts` holds, for each row of the earlier run, the evidence that had built up for a change
        to each other role (see `final_doubts`).
        """
        earlier, labels = self.bounds[0], labels.copy()
        if earlier or not hmm.learnt:
            hmm = hmm._replace(ties=hmm.lasting_ties)
        costs = np.empty((len(labels), len(hmm.shares)), np.int16)
        costs[:earlier] = np.maximum(hmm.change_costs(hmm.rate) - doubts, 1)
        costs[np.arange(earlier), labels[:earlier]] = 0
        known = np.flatnonzero((self.links.previous >= 0) & (self.links.previous < earlier))
        labels[known] = labels[self.links.previous[known]]
        paths = DecodedPaths(labels, costs, np.full(len(self.bounds) - 1, hmm.rate))
        for done in range(MAX_ROUNDS):
            votes, moved = self.improve(hmm, paths, first=not done and not earlier)
            if (moved <= SETTLED and done) or done == MAX_ROUNDS - 1:
                break
            paths = paths._replace(rates=step_rates(votes, hmm.rate))
        return paths

    def improve(
        self, hmm: LegacyHmm, paths: DecodedPaths, *, first: bool
    ) -> tuple[np.ndarray, float]:
        """Find the cheapest paths, given the neighbours' roles so far, and write them to `paths`.

        Returns each snapshot's histogram of log-likelihood ratios for a change of role, and the
        fraction of the new rows to which this round gave another role.
        """
        from eep_spark.role_discovery.legacy.legacy_viterbi import (
            FINE,
            DecodedRows,
            PathCosts,
            find_paths,
        )

        earlier, roles = self.bounds[0], len(hmm.shares)
        labels = paths.labels[earlier:].copy()
        self.passes.fill_costs(Labelling(labels, roles, None), hmm.ties, paths.costs[earlier:])
        levels = self.first_levels
        if not first:
            levels = self.degrees.levels(hmm.habits, labels, hmm.sides, centred=not earlier)
        degrees = self.degrees.costs(hmm.habits, labels, hmm.sides, levels)
        degrees[:, :, FIRST_LAYER:] += hmm.offer_costs(self.balance.mixes(labels, roles))
        degrees = np.rint(degrees * (NAT * FINE)).astype(np.int64)
        entries, changes = hmm.entry_costs(), hmm.change_costs(paths.rates)
        most = _FIRST_EVIDENCE * NAT if first else MAX_COST
        model = PathCosts(degrees, entries, changes, hmm.sides.astype(np.int64), most)
        rows = DecodedRows(self._parts(), *self.links, self.degrees.inputs, self.degrees.sides)
        votes = find_paths(rows, model, paths.costs, paths.labels)
        return votes, float(np.mean(labels != paths.labels[earlier:]))

    def _parts(self) -> np.ndarray:
        """Cut each snapshot's rows, which are in the order of their vertices, for the threads."""
        who, spans = self.population.who, self.population.spans[-len(self.degrees.spans) :]
        count = 1 + len(who) // _ROWS_PER_PART
        firsts = np.linspace(0, len(self.population.everyone), count + 1).astype(who.dtype)
        return np.array([span.start + np.searchsorted(who[span], firsts) for span in spans])

    def margins(self, hmm: LegacyHmm, paths: DecodedPaths) -> np.ndarray:
        """Return the extra cost, over each row's own role, of its vertex's previous and next role.

        The result is 2 × rows, with the role in the previous snapshot first.
        """
        earlier, later = self.population.links
        changed = paths.labels[earlier] != paths.labels[later]
        earlier, later = earlier[changed], later[changed]
        margins = np.zeros((2, len(paths.labels)), np.int64)
        for side, rows, rivals in (0, later, earlier), (1, earlier, later):
            rival, own = (self._cost(hmm, paths, rows, paths.labels[r]) for r in (rivals, rows))
            margins[side, rows] = (rival - own) * (COST_UNIT // NAT)
        return margins

    def _cost(
        self, hmm: LegacyHmm, paths: DecodedPaths, rows: np.ndarray, roles: np.ndarray
    ) -> np.ndarray:
        """Return each row's cost of the given role, without the part due to earlier snapshots."""
        before = self.links.previous[rows]
        snapshots = np.searchsorted(self.bounds[1:], rows, "right")
        changes = hmm.change_costs(paths.rates)[snapshots, roles]
        past = np.minimum(paths.costs[before, roles], changes)
        return paths.costs[rows, roles] - np.where(before < 0, hmm.entry_costs()[roles], past)

    def final_doubts(self, hmm: LegacyHmm, paths: DecodedPaths, rows: np.ndarray) -> np.ndarray:
        """Return each vertex's *doubts*: the evidence built up for a change to each other role.

        The values are log-likelihoods times `NAT`. A state stores them in its columns ``doubt_0``,
        ``doubt_1`` and so on.

        A vertex's doubts are reset to 0 if it has just got its role, since a role that was reported
        cannot be taken back. Otherwise a vertex between two roles would swing from run to run. In
        the first run of a series, the doubts of all vertices are reset.
        """
        doubts = hmm.change_costs(hmm.rate).astype(np.int16) - paths.costs[rows]
        before = self.links.previous[rows]
        kept = (before >= 0) & (paths.labels[before] == paths.labels[rows]) & (self.bounds[0] > 0)
        doubts[~kept & (rows >= self.bounds[0])] = 0
        doubts[np.arange(len(rows)), paths.labels[rows]] = 0
        return np.maximum(doubts, 0)
