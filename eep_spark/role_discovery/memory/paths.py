"""Each vertex's cheapest path through the snapshots, by Viterbi's algorithm."""

import math
from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, step
from eep_spark._utils.threads import parallel_map
from eep_spark.role_discovery.features import MAX_COST, MAX_ROLES, NAT
from eep_spark.role_discovery.memory.rates import MAX_NATS, STEPS_PER_NAT, VOTES
from eep_spark.role_discovery.memory.trail import WHOLE

# `Prices.volumes` is in these fractions of the unit of a cost.
FINE = 1 << 16
_FINE_BITS, _WHOLE_BITS = FINE.bit_length() - 1, WHOLE.bit_length() - 1
_PROHIBITIVE = 1 << 20


class Prices(NamedTuple):
    """What it costs to be in each role."""

    volumes: np.ndarray  # snapshots × roles × inputs: see `Volumes.costs`
    entries: np.ndarray  # roles: for a vertex that has no past
    changes: np.ndarray  # snapshots × roles: for a vertex that comes from another role
    sides: np.ndarray  # roles: a vertex may hold only those of its own side
    most: int  # the most by which one snapshot's ties may favour one role over another


class Rows(NamedTuple):
    """The rows that are to be placed. Rows of earlier runs are numbered before them."""

    # Snapshots × (parts + 1): where each snapshot's rows are cut into parts for the threads. All
    # the rows of a vertex are in the same part.
    parts: np.ndarray
    previous: np.ndarray  # for earlier rows too: see `Trail`
    fresh: np.ndarray
    limits: np.ndarray
    inputs: np.ndarray
    sides: np.ndarray


class Room(NamedTuple):
    own: np.ndarray  # roles: what one row's ties cost, beyond the least
    odds: np.ndarray  # exp(-cost) for each small cost


def find_paths(rows: Rows, prices: Prices, costs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Fill `labels` with the cheapest paths, and return each snapshot's votes: see `rates.py`.

    `costs` is rows × roles. It comes with the costs of the rows' ties, and leaves with the cost of
    the cheapest path that ends in each role, less the least of those. Earlier rows come so already.
    """
    odds = np.exp(-np.arange(2 * MAX_NATS * NAT) / NAT)

    def work(part: int) -> np.ndarray:
        votes = np.zeros((len(rows.parts), VOTES), np.int64)
        # The spare room keeps the threads' few numbers off each other's cache lines.
        room = Room(np.zeros(costs.shape[1] + 16, np.int64)[8:-8], odds)
        _walk(rows, part, prices, costs, labels, room, votes)
        return votes

    return np.asarray(sum(parallel_map(work, range(rows.parts.shape[1] - 1))))


@bare_kernel
def _walk(
    rows: Rows,
    part: int,
    prices: Prices,
    costs: np.ndarray,
    labels: np.ndarray,
    room: Room,
    votes: np.ndarray,
) -> None:
    for snapshot in range(len(rows.parts)):
        table, changes = prices.volumes[snapshot], prices.changes[snapshot]
        for row in range(rows.parts[snapshot, part], rows.parts[snapshot, part + 1]):
            _own_costs(rows, prices, table, index(row), costs[row], room.own)
            before = rows.previous[row]
            if before < 0:
                for role in range(len(changes)):
                    room.own[role] += prices.entries[role]
            else:
                votes[snapshot, _vote(room, prices.entries, costs[before])] += 1
                for role in range(len(changes)):
                    room.own[role] += min(costs[index(before), role], changes[role])
            labels[row] = _settle(room.own, costs[row])
    # On the way back, a vertex already held its later role unless changing to it was cheaper.
    for snapshot in range(len(rows.parts) - 1, -1, -1):
        for row in range(rows.parts[snapshot, part], rows.parts[snapshot, part + 1]):
            past, held = rows.previous[row], labels[row]
            if past >= rows.parts[0, 0] and costs[past, held] < prices.changes[snapshot, held]:
                labels[past] = held


@step
def _own_costs(
    rows: Rows, prices: Prices, table: np.ndarray, row: int, ties: np.ndarray, own: np.ndarray
) -> None:
    column, least = row - index(rows.parts[0, 0]), integer(_PROHIBITIVE) << 30
    side, most = rows.sides[column], min(prices.most, rows.limits[row])
    for role in range(len(own)):
        own[role] = integer(ties[role]) * FINE
    for each in range(len(rows.inputs)):
        amount = rows.inputs[each, column]
        for role in range(len(own)):
            own[role] += table[role, each] * amount
    for role in range(len(own)):
        own[role] = (own[role] >> _FINE_BITS) * rows.fresh[row] >> _WHOLE_BITS
        least = min(least, own[role]) if prices.sides[role] == side else least
    for role in range(len(own)):
        own[role] = min(own[role] - least, most) if prices.sides[role] == side else _PROHIBITIVE


@step
def _vote(room: Room, entries: np.ndarray, past: np.ndarray) -> int:
    anew = kept = all_anew = all_kept = 0.0
    odds, last = room.odds, len(room.odds) - 1
    for role in range(len(entries)):
        if room.own[role] < _PROHIBITIVE:
            fits = odds[index(min(room.own[role], last))]
            drawn, held = odds[index(min(entries[role], last))], odds[index(min(past[role], last))]
            anew, all_anew = anew + fits * drawn, all_anew + drawn
            kept, all_kept = kept + fits * held, all_kept + held
    nats = min(max(math.log(anew * all_kept / (kept * all_anew)), -MAX_NATS), MAX_NATS)
    return int((nats + MAX_NATS) * STEPS_PER_NAT + 0.5)


@step
def _settle(own: np.ndarray, costs: np.ndarray) -> int:
    """Write the row's costs, less the least, and return its cheapest role."""
    least = own[0] * MAX_ROLES  # with the role in its lowest bits, as in a pass
    for role in range(1, len(own)):
        least = min(least, own[role] * MAX_ROLES + role)
    cost = least // MAX_ROLES
    for role in range(len(own)):
        costs[role] = min(own[role] - cost, MAX_COST)
    return least & (MAX_ROLES - 1)
