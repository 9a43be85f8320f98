"""Viterbi's algorithm for a legacy model: each vertex's likeliest roles over the snapshots."""

import math
from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, step
from eep_spark._utils.threads import parallel_map
from eep_spark.role_discovery.legacy.change_rates import MAX_NATS, STEPS_PER_NAT, VOTES
from eep_spark.role_discovery.legacy.row_features import MAX_COST, MAX_LEGACY_ROLES, NAT
from eep_spark.role_discovery.legacy.row_links import WHOLE

# `PathCosts.degrees` is multiplied by this factor, to keep its precision as integers.
FINE = 1 << 16
_FINE_BITS, _WHOLE_BITS = FINE.bit_length() - 1, WHOLE.bit_length() - 1
_PROHIBITIVE = 1 << 20


class PathCosts(NamedTuple):
    """The negative log-likelihoods of the hidden Markov model."""

    # The cost that one unit of each degree statistic of a row (such as its degree in one layer)
    # adds to each role, as snapshots × roles × statistics.
    degrees: np.ndarray
    entries: np.ndarray  # The cost of starting in each role, for a vertex in its first snapshot.
    changes: np.ndarray  # The cost of changing to a role, as snapshots × roles.
    # The mode (0 or 1) of each role. A vertex may hold only roles of its own mode.
    sides: np.ndarray
    # The cap on the difference in cost between two roles that one snapshot's ties can make.
    most: int


class DecodedRows(NamedTuple):
    """The rows that are to be given roles. Rows of earlier runs are numbered before them."""

    # The rows at which each snapshot is cut into parts for the threads, as snapshots × (parts + 1).
    # All the rows of a vertex are in the same part.
    parts: np.ndarray
    # The next three arrays also cover the rows of earlier runs. For each row, they give the same
    # vertex's previous row (or -1); the fraction of its ties that are new evidence, times `WHOLE`;
    # and the largest difference in cost between two roles that its ties may make.
    previous: np.ndarray
    fresh: np.ndarray
    limits: np.ndarray
    inputs: np.ndarray  # The degree statistics of each new row, as statistics × rows.
    sides: np.ndarray


class RowScratch(NamedTuple):
    # The cost of each role for the row being decoded, less that of its cheapest role.
    own: np.ndarray
    odds: np.ndarray  # A table of exp(-cost) for each small cost.


def find_paths(
    rows: DecodedRows, model: PathCosts, costs: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """Fill `labels` with the roles on each vertex's likeliest path through the snapshots.

    Returns each snapshot's histogram of log-likelihood ratios for a change of role, from which
    `change_rates` estimates how often roles change.

    `costs` holds negative log-likelihoods, as rows × roles. On entry they are those of each row's
    ties. On return they are those of the best path that ends in each role, minus the row's minimum.
    The rows of earlier runs already hold such path costs on entry.
    """
    odds = np.exp(-np.arange(2 * MAX_NATS * NAT) / NAT)

    def work(part: int) -> np.ndarray:
        votes = np.zeros((len(rows.parts), VOTES), np.int64)
        # The padding keeps the scratch arrays of different threads on different cache lines.
        scratch = RowScratch(np.zeros(costs.shape[1] + 16, np.int64)[8:-8], odds)
        _walk(rows, part, model, costs, labels, scratch, votes)
        return votes

    return np.asarray(sum(parallel_map(work, range(rows.parts.shape[1] - 1))))


@bare_kernel
def _walk(
    rows: DecodedRows,
    part: int,
    model: PathCosts,
    costs: np.ndarray,
    labels: np.ndarray,
    scratch: RowScratch,
    votes: np.ndarray,
) -> None:
    for snapshot in range(len(rows.parts)):
        table, changes = model.degrees[snapshot], model.changes[snapshot]
        for row in range(rows.parts[snapshot, part], rows.parts[snapshot, part + 1]):
            _own_costs(rows, model, table, index(row), costs[row], scratch.own)
            before = rows.previous[row]
            if before < 0:
                for role in range(len(changes)):
                    scratch.own[role] += model.entries[role]
            else:
                votes[snapshot, _vote(scratch, model.entries, costs[before])] += 1
                for role in range(len(changes)):
                    scratch.own[role] += min(costs[index(before), role], changes[role])
            labels[row] = _store_costs(scratch.own, costs[row])
    # The backward pass traces the best path. A vertex is given its later role in the earlier
    # snapshot too, unless changing to that role was cheaper than already holding it.
    for snapshot in range(len(rows.parts) - 1, -1, -1):
        for row in range(rows.parts[snapshot, part], rows.parts[snapshot, part + 1]):
            past, held = rows.previous[row], labels[row]
            if past >= rows.parts[0, 0] and costs[past, held] < model.changes[snapshot, held]:
                labels[past] = held


@step
def _own_costs(
    rows: DecodedRows,
    model: PathCosts,
    table: np.ndarray,
    row: int,
    ties: np.ndarray,
    own: np.ndarray,
) -> None:
    column, least = row - index(rows.parts[0, 0]), integer(_PROHIBITIVE) << 30
    side, most = rows.sides[column], min(model.most, rows.limits[row])
    for role in range(len(own)):
        own[role] = integer(ties[role]) * FINE
    for each in range(len(rows.inputs)):
        amount = rows.inputs[each, column]
        for role in range(len(own)):
            own[role] += table[role, each] * amount
    for role in range(len(own)):
        own[role] = (own[role] >> _FINE_BITS) * rows.fresh[row] >> _WHOLE_BITS
        least = min(least, own[role]) if model.sides[role] == side else least
    for role in range(len(own)):
        own[role] = min(own[role] - least, most) if model.sides[role] == side else _PROHIBITIVE


@step
def _vote(scratch: RowScratch, entries: np.ndarray, past: np.ndarray) -> int:
    anew = kept = all_anew = all_kept = 0.0
    odds, last = scratch.odds, len(scratch.odds) - 1
    for role in range(len(entries)):
        if scratch.own[role] < _PROHIBITIVE:
            fits = odds[index(min(scratch.own[role], last))]
            drawn, held = odds[index(min(entries[role], last))], odds[index(min(past[role], last))]
            anew, all_anew = anew + fits * drawn, all_anew + drawn
            kept, all_kept = kept + fits * held, all_kept + held
    nats = min(max(math.log(anew * all_kept / (kept * all_anew)), -MAX_NATS), MAX_NATS)
    return int((nats + MAX_NATS) * STEPS_PER_NAT + 0.5)


@step
def _store_costs(own: np.ndarray, costs: np.ndarray) -> int:
    """Store the row's costs relative to its cheapest role, and return that role."""
    # The role's number is packed into the low bits, so one minimum gives both cost and role.
    least = own[0] * MAX_LEGACY_ROLES
    for role in range(1, len(own)):
        least = min(least, own[role] * MAX_LEGACY_ROLES + role)
    cost = least // MAX_LEGACY_ROLES
    for role in range(len(own)):
        costs[role] = min(own[role] - cost, MAX_COST)
    return least & (MAX_LEGACY_ROLES - 1)
