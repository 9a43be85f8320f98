"""Where a role's ties go more often (are *enriched*), or less often, than chance explains.

The null model matches the ends of the ties at random within each layer, so every role keeps its
number of ties. Unless stated otherwise, arrays are layers × the members' role × the other end's
role.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.role_ties import shares_of

# Ties from one role to another are reported as above chance only if their odds exceed the odds by
# chance by this factor, however significant a smaller excess is.
_MIN_ODDS = 1.5
# A relation is reported as typical of a role only if it makes up at least this many times as large
# a fraction of the role's ties as of all ties.
_MIN_EMPHASIS = 1.3
# The family-wise error rate: the accepted probability that, with random ties, any pair of roles is
# reported as tied more often than chance.
_FALSE_ALARMS = 0.05
# A role's name and description mention another role as a preferred partner only if at least this
# fraction of the role's ties in the layer lead to that partner.
_MIN_SHARE = 0.2
# A role is regarded as a community if it keeps inside more than this fraction of the ties that
# chance would send to other roles.
_COMMUNITY = 0.3


@dataclass(frozen=True, eq=False)
class TieEnrichment:
    """The observed ties between each pair of roles, compared with random matching of the ties."""

    kind: Kind
    sides: np.ndarray  # Each role's side in a two-mode graph, as 0 or 1.
    # The number of ties, as layers × the members' role × the other end's role.
    counts: np.ndarray
    # The total weight of the ties in each element of `counts`, or without weights their number.
    amounts: np.ndarray
    # Whether the roles as a whole explain who is tied to whom significantly better than degree
    # does. If not, no pair of roles is reported as tied more or less than chance, because fitted
    # roles show such pairs even in a random graph.
    believed: bool
    # An estimate of how many times each tie was counted, since snapshots may repeat the same ties.
    # Tests of significance divide the numbers of ties by this.
    repeats: float = 1.0
    # For each layer, whether the fraction of a vertex's ties that lie in it varies among the
    # vertices beyond chance. Only such a layer is reported as typical of a role.
    uneven: np.ndarray | None = None

    @cached_property
    def layer_shares(self) -> np.ndarray:
        return shares_of(self.amounts)

    @cached_property
    def layer_chance(self) -> np.ndarray:
        return self._by_chance(self.amounts)

    @cached_property
    def chance_of_counts(self) -> np.ndarray:
        return self._by_chance(self.counts)

    @cached_property
    def shares(self) -> np.ndarray:
        """The fraction of each role's ties that leads to each role, over all layers."""
        return shares_of(self.amounts.sum(axis=0))

    @cached_property
    def chance(self) -> np.ndarray:
        """The fraction of each role's ties that chance would send to each role, over all layers."""
        return shares_of((self.amounts.sum(axis=2, keepdims=True) * self.layer_chance).sum(axis=0))

    @cached_property
    def log_ratio(self) -> np.ndarray:
        """The log-likelihood ratio against chance of the number of ties between each pair of roles.

        There is one for each layer, and it is negative where there are fewer ties than by chance.
        """
        ties = self.counts.sum(axis=2, keepdims=True) / self.repeats
        if not self.kind.directed:
            # The diagonal is halved, because a tie within a role was counted at both of its ends.
            ties = ties / (1 + np.eye(len(self.sides)))
        return _log_ratio(ties, shares_of(self.counts), self.chance_of_counts)

    @cached_property
    def enriched(self) -> np.ndarray:
        """Whether a role has clearly more ties with another than chance would give."""
        clear = _clearly_more(self.layer_shares, self.layer_chance)
        return self.believed & clear & (self.log_ratio > _min_log_ratio(self.counts.size))

    @cached_property
    def depleted(self) -> np.ndarray:
        """Whether a role has clearly fewer ties with another than chance would give."""
        clear = _clearly_more(self.layer_chance, self.layer_shares)
        return self.believed & clear & (-self.log_ratio > _min_log_ratio(self.counts.size))

    @cached_property
    def communities(self) -> np.ndarray:
        """Whether each role is so closely tied to itself that it may be a community."""
        within, chance = np.diag(self.shares), np.diag(self.chance)
        closed = within - chance > _COMMUNITY * (1 - chance) + 1e-9
        return closed & np.diag(self.enriched.any(axis=0))

    def towards(self, layer: int, role: int) -> list[int]:
        """Return up to two roles with which `role` has clearly more ties in `layer` than by chance.

        The one that has the larger fraction of the ties of `role` comes first.
        """
        shares = self.layer_shares[layer, role]
        others = np.flatnonzero(self.enriched[layer, role] & (shares >= _MIN_SHARE))
        return others[np.argsort(-shares[others], kind="stable")][:2].tolist()

    @cached_property
    def relation_shares(self) -> tuple[np.ndarray, np.ndarray]:
        """The fraction of each role's ties that lies in each layer, and the same for all vertices.

        Both arrays are layers × roles. The fractions are of the ties in the layer's direction, such
        as outgoing advice ties among all outgoing ties. In a two-mode graph, the second array
        covers only the vertices on the role's side.
        """
        ends = self.counts.sum(axis=2)
        of_side = ends @ np.equal.outer(self.sides, self.sides)
        own, usual = (each / np.maximum(self._per_direction(each), 1) for each in (ends, of_side))
        return own, usual

    @cached_property
    def emphasis(self) -> np.ndarray:
        """The evidence that a role has an unusually large fraction of its ties in a layer.

        The array is layers × roles. It has a log-likelihood ratio where the excess is clear, or
        else 0.
        """
        ties = self._per_direction(self.counts.sum(axis=2)) / self.repeats
        if not self.kind.directed:
            ties = ties / (1 + np.diag(shares_of(self.counts.sum(axis=0))))
        own, usual = self.relation_shares
        ratios = _log_ratio(ties, own, usual)
        clear = (own >= _MIN_EMPHASIS * usual) & (ratios > _min_log_ratio(ratios.size))
        return ratios * clear * (True if self.uneven is None else self.uneven[:, None])

    def telling_layers(self, role: int) -> list[int]:
        """Return the layers in which a role has ties, first those that set it apart most."""
        ends = self.counts[:, role].sum(axis=1)
        layers = np.flatnonzero(ends).tolist()

        # Incoming negative ties are put first where a role has unusually many, because readers of a
        # signed network most want to know who is distrusted.
        ways = self.kind.directions
        against = [ways * relation + ways - 1 for relation in negative_relations(self.kind)]

        def order(layer: int) -> tuple[bool, float, int]:
            distrusted = layer in against and self.emphasis[layer, role] > 0
            enriched = self.log_ratio[layer, role, self.towards(layer, role)].sum()
            return not distrusted, -(self.emphasis[layer, role] + enriched), -ends[layer]

        return sorted(layers, key=order)

    def telling_relations(self, role: int) -> list[int]:
        """Return the indices of the relations in which a role has ties, most distinctive first."""
        layers = self.telling_layers(role)
        return list(dict.fromkeys(layer // self.kind.directions for layer in layers))

    def _by_chance(self, table: np.ndarray) -> np.ndarray:
        reachable = np.not_equal.outer(self.sides, self.sides) | (not self.kind.two_mode)
        return shares_of(table.sum(axis=1, keepdims=True) * reachable)

    def _per_direction(self, ends: np.ndarray) -> np.ndarray:
        """Total each role's ties over all layers of one direction, such as all its outgoing ties.

        `ends` and the result are both layers × roles. Each layer gets the total for its direction.
        """
        by_relation = ends.reshape(-1, self.kind.directions, ends.shape[1])
        return np.tile(by_relation.sum(axis=0), (len(by_relation), 1))


_KNOWN: WeakKeyDictionary[Findings, TieEnrichment] = WeakKeyDictionary()


def enrichment_of(found: Findings) -> TieEnrichment:
    """Compare the ties between a run's roles with chance. It is cached, as most tables need it."""
    if found not in _KNOWN:
        kind, believed, repeats = found.model.kind, found.evidence.level == "ties", found.repeats
        uneven = uneven_layers(kind, found.layer_degrees, repeats)
        _KNOWN[found] = TieEnrichment(kind, found.sides, *found.ties, believed, repeats, uneven)
    return _KNOWN[found]


def negative_relations(kind: Kind) -> list[int]:
    names = enumerate(kind.relations)
    return [at for at, name in names if name == "negative" or name.endswith(" (negative)")]


def uneven_layers(kind: Kind, layer_degrees: np.ndarray | None, repeats: float) -> np.ndarray:
    """Test for each layer whether vertices differ beyond chance in their fraction of ties in it.

    The test compares vertices and not roles, because fitting the roles groups together vertices
    that have more ties of a relation by luck. It is Pearson's test of dispersion, with the exact
    mean and variance for binomial counts.
    """
    if layer_degrees is None or not kind.relations:
        return np.zeros(kind.layers, bool)
    scores = np.zeros(kind.layers)
    for direction in range(kind.directions):
        ties = layer_degrees[direction :: kind.directions].sum(axis=0, dtype=np.int64)
        inverse, tied = (ties > 0) / np.maximum(ties, 1), np.count_nonzero(ties)
        total, inverses = max(ties.sum(), 1), inverse.sum()
        for layer in range(direction, kind.layers, kind.directions):
            share = (own := layer_degrees[layer]).sum(dtype=np.int64) / total
            if spread := share * (1 - share):
                statistic = ((own * inverse) @ own - share**2 * total) / spread
                variance = 2 * tied + (1 / spread - 6) * inverses
                scores[layer] = (statistic - tied) / np.sqrt(max(variance, 1) * repeats)
    return scores > np.sqrt(2 * _min_log_ratio(kind.layers))


def _clearly_more(share: np.ndarray, than: np.ndarray) -> np.ndarray:
    return share * (1 - than) > _MIN_ODDS * than * (1 - share)


def _log_ratio(trials: np.ndarray, share: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Return the binomial log-likelihood ratio of the observed proportion `share` against `chance`.

    The result is negative where `share` is below `chance`.
    """
    tiny = 1e-300
    divergence = sum(
        seen * np.log(np.maximum(seen, tiny) / np.maximum(expected, tiny))
        for seen, expected in ((share, chance), (1 - share, 1 - chance))
    )
    return np.sign(share - chance) * trials * divergence


def _min_log_ratio(tests: int) -> float:
    """Compute the log-likelihood ratio that is significant among this many tests.

    By Chernoff's bound, chance exceeds a ratio r with a probability below exp(-r).
    """
    return float(np.log(tests / _FALSE_ALARMS))
