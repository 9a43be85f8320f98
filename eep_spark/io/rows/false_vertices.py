"""Warnings about ids that stand for no vertex: totals such as World, and placeholders such as -1.

Read as a vertex, such an id becomes a hub and changes the position of all its neighbours.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, to_numpy
from eep_spark._utils.log import log
from eep_spark.io.rows.column_evidence import ColumnPair, ColumnSample
from eep_spark.io.rows.column_names import TOTAL, key
from eep_spark.io.rows.odd_ids import drop_flag, null_ids

if TYPE_CHECKING:
    from eep_spark.graph.protocols import Network

_MAX_HUBS_CHECKED = 1000
_MIN_HUB_DEGREE = 3
# A total and its parts are often rounded separately, so their sum may differ from the total by this
# fraction of it.
SUM_TOLERANCE = 0.005
# A total must have at least this many parts, because fewer numbers too often add up to another
# number by chance.
MIN_ADDENDS = 6
_NINES = re.compile("-1|-9+|9{3,}")
_PLACEHOLDER = re.compile(
    "(?:unknown|unidentified|unspecified|undisclosed).{0,12}|unbekannt|inconnu|desconocido"
    "|not(?:available|applicable|known|specified|given)|undefined|deleted|nodata"
)
# These words are also real ids, as in a network of words, or NA for Namibia.
_POSSIBLE_PLACEHOLDER = re.compile("|na|nan|null|none|nil|unk|missing|nobody|anonymous")


def warn_of_total(vertex: object) -> None:
    """Warn that a vertex is a total.

    Every check for totals warns through this function. Their messages are then identical, so a run
    shows the warning only once.
    """
    log.warning(
        "%r looks like the sum of the other rows, but was read as a vertex; to leave it out, "
        "give %s",
        *(str(vertex), drop_flag(vertex)),
    )


def review_hubs(network: Network) -> None:
    """Warn of each hub of a built graph that is named like a placeholder, or is a total."""
    ids, degrees = network.vertices.ids, network.degrees
    if not len(degrees) or (highest := int(degrees.max())) < _MIN_HUB_DEGREE:
        return
    hubs = np.flatnonzero(degrees >= max(min(2 * degrees.mean(), 0.9 * highest), _MIN_HUB_DEGREE))
    if len(hubs) > _MAX_HUBS_CHECKED:
        hubs = hubs[np.argpartition(-degrees[hubs], _MAX_HUBS_CHECKED)[:_MAX_HUBS_CHECKED]]
    for hub, vertex in zip(hubs, ids.take(from_numpy(hubs)).to_pylist(), strict=True):
        # A total has a tie to nearly every vertex, so only a hub with nearly the highest degree can
        # be one.
        is_largest = degrees[hub] >= 0.9 * highest
        if is_largest and isinstance(vertex, str) and re.fullmatch(TOTAL, key(vertex)):
            warn_of_total(vertex)
        elif _is_placeholder(str(vertex), ids, is_largest):
            log.warning(
                "%r looks like a placeholder for a missing id, but was read as a vertex with many "
                "ties; to leave it out, give %s",
                *(str(vertex), drop_flag(vertex)),
            )
    if network.kind.weighted and (total := _hub_that_sums_the_rest(network)) is not None:
        warn_of_total(ids[total].as_py())


def _is_placeholder(vertex: str, ids: pa.Array, is_largest: bool) -> bool:
    if _NINES.fullmatch(vertex):
        return not pa.types.is_integer(ids.type) or _stands_apart(int(vertex), ids)
    word = key(vertex)
    if len(vertex) < 30 and vertex.isascii() and _PLACEHOLDER.fullmatch(word):
        return True
    possible = is_largest and vertex.isascii() and _POSSIBLE_PLACEHOLDER.fullmatch(word)
    # `review_ids` already warns of the ids in `null_ids`.
    return bool(possible) and vertex not in null_ids(ids)


def _stands_apart(number: int, ids: pa.Array) -> bool:
    """Tell whether a number such as -1 or 999 lies outside the range that the other ids use."""

    others = to_numpy(ids.cast(pa.int64()), np.int64)
    if number < 0:
        return all(_NINES.fullmatch(str(other)) for other in others[others < 0][:20])
    return bool(np.all((others == number) | (others < number // 2)))


def _hub_that_sums_the_rest(network: Network) -> int | None:
    """Find the vertex whose ties weigh as much as all other ties, or twice as much.

    If each sender has a row for its total, these rows weigh as much as all real ties. If each
    receiver has such a row too, under the same id, they weigh twice as much. Unlike
    `totals_in_sample`, this check covers the whole graph, so it also finds totals that come after
    the first rows.
    """
    strengths = network.strengths.sum(axis=0, dtype=np.float64)
    hub = int(strengths.argmax())
    degree, own, rest = network.degrees[hub], strengths[hub], strengths.sum() / 2 - strengths[hub]
    # A hub with few ties or small weights is not reported. Small whole weights give equal sums by
    # chance, as those of the spokes and the rim of a wheel do.
    if degree < max(MIN_ADDENDS, len(strengths) / 4) or own < max(10 * degree, 10_000):
        return None
    return hub if min(abs(own - rest), abs(own - 2 * rest)) <= 1e-4 * own else None


def totals_in_sample(ends: ColumnPair, amounts: Iterable[ColumnSample]) -> set[str]:
    """Find the ids whose rows repeat the sum of the other rows, in some column of amounts.

    For example, each exporter has a row for World, whose amount is the sum of its other rows.
    """
    found: set[str] = set()
    if len(ends.rows) <= MIN_ADDENDS:
        return found
    coded = [np.unique(end.fields, return_inverse=True) for end in ends.columns]
    (sources, source), (targets, target) = coded
    pairs, pair_of_row = np.unique(source * len(targets) + target, return_inverse=True)
    source, target = np.divmod(pairs, len(targets))
    for column in amounts:
        sums = np.bincount(pair_of_row, column.numbers_by_row)
        found.update(targets[_summing_members(source, target, sums)].tolist())
        found.update(sources[_summing_members(target, source, sums)].tolist())
    return found - {""}


def _summing_members(group: np.ndarray, member: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Find the vertices whose amount is the sum of the other amounts, in most groups.

    The arrays have an item for each pair of tied vertices. `group` is the vertex at one end, such
    as the exporter, and `member` is the vertex at the other end, such as World.
    """
    addends = np.bincount(group, amount > 0)[group] - 1
    testable = (addends >= 2) & (amount > 0)
    rest = np.bincount(group, amount)[group] - amount
    is_sum = testable & (abs(amount - rest) <= SUM_TOLERANCE * amount)
    groups = len(np.unique(group[testable]))
    matched, evidence = np.bincount(member, is_sum), np.bincount(member, is_sum * addends)
    return np.flatnonzero((matched >= 2 / 3 * groups) & (evidence >= MIN_ADDENDS) & (matched > 1))
