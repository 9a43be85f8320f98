"""Placing the vertices of some snapshots in the roles of a legacy model."""

from typing import NamedTuple

import numpy as np

from eep_spark.role_discovery.legacy.degree_emissions import ObservedDegrees
from eep_spark.role_discovery.legacy.evidence_gains import GainMeter, judge_evidence
from eep_spark.role_discovery.legacy.legacy_format import LegacyModel
from eep_spark.role_discovery.legacy.numpy_passes import LegacyPasses, NumpyPasses, rival_margins
from eep_spark.role_discovery.legacy.recorded_steps import StepReplayer
from eep_spark.role_discovery.legacy.row_features import COST_UNIT, Labelling
from eep_spark.role_discovery.legacy.row_links import RowLinks
from eep_spark.role_discovery.legacy.series_decoder import LegacyDecoder
from eep_spark.role_discovery.legacy.tie_balance import Balancer
from eep_spark.temporal.panel import Panel
from eep_spark.temporal.weight_units import Units


class LegacyReplay(NamedTuple):
    labels: np.ndarray  # The role of each new row.
    # For a row whose vertex has just changed role, the log-likelihood ratio for that change.
    clarity: np.ndarray
    # What the roles explain ("ties", "degree" or "none"), and how many roles the data support.
    evidence: tuple[str, int]
    # What the model must remember to resume the series, as named columns of the stored state. Each
    # column has a value for each vertex that the state keeps.
    state_columns: dict[str, np.ndarray]


def replay_legacy_model(panel: Panel, model: LegacyModel, memory: bool) -> LegacyReplay:
    """Assign roles by repeating the fit's splits, moves and merges on these snapshots.

    If the model has a hidden Markov model, that then revises the roles of a series.
    """
    adjacency, population, hmm = panel.adjacency, panel.population, model.hmm
    units, earlier = _with_heavy_limits(panel), len(panel.earlier.labels)
    passes, balance = _passes(panel, units), Balancer(adjacency, population.spans)
    replayer = StepReplayer(passes, balance, GainMeter(adjacency, population, units))
    labels, gains = replayer.replay(model.fit, population.sides, model.kind.two_mode)
    columns = {}
    # A hidden Markov model that was learnt from a series has other roles than the replayed splits,
    # moves and merges give, so it decodes the rows even if there is only one snapshot.
    if hmm and (hmm.learnt or (memory and panel.whole.snapshots > 1)):
        own_order = np.argsort(hmm.numbers).astype(np.uint8)
        labels = np.concatenate([own_order[panel.earlier.labels], hmm.starts[labels]])
        doubts = np.zeros((earlier, model.roles), np.int16)
        if panel.state and "doubt_0" in (stored := panel.state.model_columns):
            doubts = np.column_stack([stored[f"doubt_{role}"] for role in hmm.numbers])[panel.order]
        decoder = _decoder(panel, units, passes, balance, memory)
        paths = decoder.decode(hmm, labels, doubts)
        gains += replayer.gains_of_merges(paths.labels[earlier:], hmm.sides)
        doubts = decoder.final_doubts(hmm, paths, panel.kept.rows)[:, own_order]
        columns = {f"doubt_{role}": column for role, column in enumerate(doubts.T)}
        labels, margins = hmm.numbers[paths.labels], decoder.margins(hmm, paths)
    else:
        factors = balance.factors(labels, model.roles, model.fit.mix)
        current = Labelling(labels, model.roles, factors)
        labels = np.concatenate([panel.earlier.labels, labels])
        margins = _margins_of_recorded_costs(panel, current, labels, model.fit.costs)
    # A margin is how much more a row's previous or next role would cost it than its own role. Set
    # the margins of an earlier run's rows to the maximum, as their ties are not loaded. The support
    # for a change of role since that run then depends on the new row alone.
    margins[:, :earlier] = np.iinfo(margins.dtype).max
    clarity, (before, after) = np.zeros(len(labels)), panel.whole.links
    clarity[after] = np.minimum(margins[1, before], margins[0, after]) / COST_UNIT
    return LegacyReplay(labels[earlier:], clarity[earlier:], judge_evidence(gains), columns)


def _with_heavy_limits(panel: Panel) -> Units:
    adjacency = panel.adjacency
    if not adjacency.kind.weighted:
        return panel.units
    weights, ends = map(panel.snapshot_totals, (adjacency.strengths, adjacency.layer_degrees))
    return panel.units._replace(heavy=weights // np.maximum(ends, 1))


def _passes(panel: Panel, units: Units) -> LegacyPasses:
    if panel.adjacency.graph is None:
        return NumpyPasses(panel.adjacency, units)
    from eep_spark.role_discovery.legacy.numba_passes import NumbaPasses

    return NumbaPasses(panel.adjacency.graph, units)


def _decoder(
    panel: Panel, units: Units, passes: LegacyPasses, balance: Balancer, memory: bool
) -> LegacyDecoder:
    whole = panel.whole
    if memory:
        fresh = [1.0] * (whole.snapshots - len(panel.fresh)) + panel.fresh
        links = RowLinks.of(whole, np.append(panel.earlier.amounts, panel.amounts), fresh)
        if panel.adjacency.kind.weighted:
            links.discount_uneven_weights(panel.adjacency)
    else:
        links = RowLinks.without_past(len(whole.who))
    degrees = ObservedDegrees.of(panel.adjacency, panel.population, units)
    levels = degrees.first_levels(panel.population.who)
    return LegacyDecoder(passes, balance, degrees, whole, links, levels)


def _margins_of_recorded_costs(
    panel: Panel, current: Labelling, labels: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Return the extra cost, over each row's own role, of its vertex's previous and next role.

    The result is 2 × rows, with the role in the previous snapshot first.
    """
    margins, earlier = np.zeros((2, len(labels)), np.int64), len(panel.earlier.labels)
    if panel.whole.snapshots > 1:
        rivals, (before, after) = np.tile(labels, (2, 1)), panel.whole.links
        rivals[0, after], rivals[1, before] = labels[before], labels[after]
        shared = current, rivals[:, earlier:], costs, panel.units
        margins[:, earlier:] = rival_margins(panel.adjacency, *shared)
    return margins
