"""Where a role's ties go more often, or less often, than chance explains.

Chance matches the ends of the ties at random within each layer, so every role keeps its number of
ties. All tables here are layers × the members' role × the other end's role.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.role_ties import shares_of

# An enrichment must multiply the odds of a tie by this factor, however many ties support it.
_MIN_ODDS = 1.5
# A relation sets a role apart if its share of the role's ties is this many times the usual one.
_MIN_EMPHASIS = 1.3
# This is the chance that a table of random ties shows any enrichment: the family-wise error rate.
_FALSE_ALARMS = 0.05
# Words mention only an enrichment that accounts for this share of a role's ties in the layer.
_MIN_SHARE = 0.2
# A role is a community if this share of the ties that would leave it by chance stays inside.
_COMMUNITY = 0.3


@dataclass(frozen=True, eq=False)
class TieEnrichment:
    """The ties between roles, beside what chance would give."""

    kind: Kind
    sides: np.ndarray  # Each role's side in a two-mode graph, as 0 or 1.
    counts: np.ndarray
    amounts: np.ndarray  # The sums of the weights. In a graph without weights, the counts.
    # A fit finds enriched ties even in a random graph. So none is reported unless the roles as a
    # whole are evidence of who is tied to whom, which this field tells.
    believed: bool
    repeats: float = 1.0  # How many times the counts hold each tie, where snapshots overlap.
    # Whether each layer's share of the ties varies among the vertices beyond chance. Only such a
    # layer can be said to set a role apart.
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
        """The share of each role's ties that goes to each role, over all layers."""
        return shares_of(self.amounts.sum(axis=0))

    @cached_property
    def chance(self) -> np.ndarray:
        """The share of each role's ties that chance would send to each role, over all layers."""
        return shares_of((self.amounts.sum(axis=2, keepdims=True) * self.layer_chance).sum(axis=0))

    @cached_property
    def log_ratio(self) -> np.ndarray:
        """The log-likelihood ratio of each count against chance, negative for too few ties."""
        ties = self.counts.sum(axis=2, keepdims=True) / self.repeats
        if not self.kind.directed:
            # A tie within a role is counted at both of its ends.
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
        """Return up to two roles to which a role's ties are enriched, the larger share first."""
        shares = self.layer_shares[layer, role]
        others = np.flatnonzero(self.enriched[layer, role] & (shares >= _MIN_SHARE))
        return others[np.argsort(-shares[others], kind="stable")][:2].tolist()

    @cached_property
    def relation_shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Each layer's share of a role's ties in its direction, and of the whole side's ties."""
        ends = self.counts.sum(axis=2)
        of_side = ends @ np.equal.outer(self.sides, self.sides)
        own, usual = (each / np.maximum(self._per_direction(each), 1) for each in (ends, of_side))
        return own, usual

    @cached_property
    def emphasis(self) -> np.ndarray:
        """The log-likelihood ratio where a role has clearly more of a layer's ties, or else 0."""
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
        """Return the numbers of the relations of `telling_layers`, in the same order."""
        layers = self.telling_layers(role)
        return list(dict.fromkeys(layer // self.kind.directions for layer in layers))

    def _by_chance(self, table: np.ndarray) -> np.ndarray:
        reachable = np.not_equal.outer(self.sides, self.sides) | (not self.kind.two_mode)
        return shares_of(table.sum(axis=1, keepdims=True) * reachable)

    def _per_direction(self, ends: np.ndarray) -> np.ndarray:
        """Sum layers × roles over all relations, within the direction of each layer."""
        by_relation = ends.reshape(-1, self.kind.directions, ends.shape[1])
        return np.tile(by_relation.sum(axis=0), (len(by_relation), 1))


_KNOWN: WeakKeyDictionary[Findings, TieEnrichment] = WeakKeyDictionary()


def enrichment_of(found: Findings) -> TieEnrichment:
    """Return the enrichment of a run's roles. It is computed once, as most tables need it."""
    if found not in _KNOWN:
        kind, believed, repeats = found.model.kind, found.evidence.level == "ties", found.repeats
        uneven = uneven_layers(kind, found.layer_degrees, repeats)
        _KNOWN[found] = TieEnrichment(kind, found.sides, *found.ties, believed, repeats, uneven)
    return _KNOWN[found]


def negative_relations(kind: Kind) -> list[int]:
    names = enumerate(kind.relations)
    return [at for at, name in names if name == "negative" or name.endswith(" (negative)")]


def uneven_layers(kind: Kind, layer_degrees: np.ndarray | None, repeats: float) -> np.ndarray:
    """Test for each layer whether its share of the ties varies among vertices beyond chance.

    The fit gathers those who have more of a relation by luck, so roles cannot show this. This is
    Pearson's test of dispersion, with the exact mean and variance for binomial counts.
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
    """Return the binomial log-likelihood ratio, with the sign of the difference."""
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
