"""The columns of the table of features. Spark's executors run this module.

Every value is a whole number of thousandths, and every sum over neighbours is of integers. So no
value depends on the order of the ties, and hence on ids, threads or the engine.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.role_ties import count_ties
from eep_spark.temporal.weight_units import Units

UNIT = 1000
# The fraction of a vertex's ties that lead to one role is stored in a byte, as a multiple of 1/240.
# That is exact for most small degrees.
_SHARE_UNIT = 240
# A vertex's *attention* is the sum of 1 / degree over its neighbours. It is added up in fixed
# point, where this integer stands for 1.
_ATTENTION_UNIT = 1 << 32
# There is one column ``degree_band_D`` for each of the eight degrees 1, 2, 4, ... 128.
_BANDS = 8


class VertexFacts(NamedTuple):
    """What a task must know of every vertex to compute features.

    Two scans of the graph fill in the last four fields. Each log is log(1 + x), in thousandths.
    """

    kind: Kind
    # Converts sums of weights to equivalent numbers of ties.
    units: Units
    # Each vertex's role, of which there are `roles`.
    labels: np.ndarray
    roles: int
    degrees: np.ndarray
    log_degree: np.ndarray
    # A vertex's reach is the sum of its neighbours' degrees.
    log_reach: np.ndarray
    # A vertex's attention is the sum of 1 / degree over its neighbours.
    log_attention: np.ndarray
    # The fraction of a vertex's ties that lead to each role, in 240ths, as vertices × roles.
    role_shares: np.ndarray
    means: np.ndarray  # The mean log degree and the mean log attention of a vertex's neighbours.


def column_names(kind: Kind, roles: int) -> list[str]:
    """List the features' names, in the order of their values.

    None needs quoting in SQL or MLlib.
    """
    sizes = ["degree", "strength"] if kind.weighted else ["degree"]
    directions = ["_out", "_in"] if kind.directed else [""]
    by_layer = [*(f"log_{size}" for size in sizes), "neighbour_log_degree"]
    return [
        *(f"log_{size}" for size in sizes),
        *(f"degree_band_{2**band}" for band in range(_BANDS)),
        "log_reach",
        "log_attention",
        *(
            f"{hops}_log_{of}"
            for hops in ("neighbour", "two_hop")
            for of in ("degree", "attention")
        ),
        *(f"is_role_{role}" for role in range(roles)),
        *(f"log_ties_role_{role}{way}" for way in directions for role in range(roles)),
        *(f"two_hop_role_{role}" for role in range(roles)),
        *(f"{name}_{layer}" for layer in _layer_names(kind) for name in by_layer),
    ]


def _layer_names(kind: Kind) -> list[str]:
    if kind.layers == 1:
        return []
    words = [re.sub(r"\W+", "_", name.lower()).strip("_") for name in kind.relations]
    if not all(words) or max(Counter(words).values(), default=0) > 1:
        words = [f"{number}_{word}".rstrip("_") for number, word in enumerate(words)]
    directions = ["out", "in"] if kind.directed else [""]
    return ["_".join(filter(None, (word, way))) for word in words or [""] for way in directions]


def feature_rows(part: Block, known: VertexFacts) -> np.ndarray:
    """Compute the features of the vertices in a small part of a block, as features × vertices."""
    kind, members, roles = known.kind, part.members, known.roles
    degree = known.degrees[members]
    ties = (
        count_ties(part, known.labels, roles)
        .reshape(-1, kind.directions, roles, len(members))
        .sum(axis=0)
    )
    strengths = part.strengths
    octave = np.log2(np.clip(degree, 1, 2 ** (_BANDS - 1)))
    columns = [
        known.log_degree[members],
        *([log_of(known.units.in_ties(part, strengths.sum(axis=0)))] if kind.weighted else []),
        np.rint(np.maximum(1 - np.abs(octave - np.arange(_BANDS)[:, None]), 0) * UNIT),
        known.log_reach[members],
        known.log_attention[members],
        known.means[members].T,
        _mean(_total(part, known.means).T, degree),
        (known.labels[members] == np.arange(roles)[:, None]) * UNIT,
        log_of(known.units.in_ties(part, ties)).reshape(-1, len(members)),
        _mean(_total(part, known.role_shares).T * UNIT, degree.astype(np.int64) * _SHARE_UNIT),
    ]
    for layer, degrees in enumerate(part.degrees if kind.layers > 1 else ()):
        columns.append(log_of(degrees))
        if kind.weighted:
            columns.append(log_of(known.units.in_ties(part, strengths[layer])))
        columns.append(_mean(_sums(part, layer, known.log_degree), degrees))
    return np.vstack([column.astype(np.int32, copy=False) for column in columns])


def first_hop(
    part: Block, degrees: np.ndarray, labels: np.ndarray, roles: int
) -> Iterator[np.ndarray]:
    """Yield four arrays that describe each member's direct neighbours.

    They are the log of the sum of the neighbours' degrees (reach), the log of the sum of 1 / their
    degrees (attention), the fraction of the member's ties that lead to each role, and the
    neighbours' mean log degree.
    """
    own, sums = part.degrees.sum(axis=0), np.zeros((3, len(part.members)), np.int64)
    for layer in range(len(part.offsets)):
        theirs = degrees.take(part.neighbours[part.span(layer)]).astype(np.int64)
        for total, values in zip(
            sums, (theirs, _ATTENTION_UNIT // theirs, log_of(theirs)), strict=True
        ):
            total += _by_member(part, layer, values)
    counts = count_ties(part._replace(weights=None), labels, roles).sum(axis=0)
    yield log_of(sums[0]).astype(np.uint16)
    yield log_of(sums[1] / _ATTENTION_UNIT).astype(np.uint16)
    yield _mean(counts * _SHARE_UNIT, own).T.astype(np.uint8)
    yield _mean(sums[2], own).astype(np.uint16)


def neighbour_mean(part: Block, values: np.ndarray) -> Iterator[np.ndarray]:
    yield _mean(_total(part, values), part.degrees.sum(axis=0)).astype(values.dtype)


def log_of(amounts: np.ndarray) -> np.ndarray:
    """Compute log(1 + amount), in thousandths."""
    return np.rint(np.log1p(amounts, dtype=float) * UNIT).astype(np.int32)


def _mean(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Divide and round. The mean of no values is 0."""
    return np.rint(sums / np.maximum(counts, 1))


def _total(part: Block, values: np.ndarray) -> np.ndarray:
    """Sum `values` (a number or vector per vertex) over each member's neighbours in all layers."""
    return sum(_sums(part, layer, values) for layer in range(len(part.offsets)))  # type: ignore[return-value]


def _sums(part: Block, layer: int, values: np.ndarray) -> np.ndarray:
    return _by_member(part, layer, values.take(part.neighbours[part.span(layer)], axis=0))


def _by_member(part: Block, layer: int, by_arc: np.ndarray) -> np.ndarray:
    starts = part.offsets[layer] - part.offsets[layer, 0]
    sums = np.zeros((len(part.members), *by_arc.shape[1:]), np.int64)
    if len(tied := np.flatnonzero(np.diff(starts))):
        sums[tied] = np.add.reduceat(by_arc.astype(np.int64), starts[tied])
    return sums
