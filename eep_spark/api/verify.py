"""The public function `verify`."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from eep_spark._utils.argument_checks import parse_epsilon, parse_relative
from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError
from eep_spark.api.class_labels import open_with_positions
from eep_spark.api.input_types import Graph, Positions
from eep_spark.api.keywords import EdgeKeywords, with_shared_keywords
from eep_spark.engines.choice import EngineOptions
from eep_spark.io.output.records import JsonRecord
from eep_spark.positions.partition_methods import default_epsilon
from eep_spark.positions.verification import largest_spread
from eep_spark.report.position_text import verdict_text
from eep_spark.temporal.graph_loading import GraphOptions


@dataclass(frozen=True)
class Verification(JsonRecord):
    """The verdict of `verify`. It is true if the positions are ε-equitable.

    Attributes
    ----------
    equitable : bool
        Whether the positions hold.
    epsilon, relative : int or float
        The tolerances that were checked.
    spread : int or float
        The largest difference between two members' ties to one position: the least ε that holds.
    vertices, positions : int
        How many of each were checked.
    witness : dict or None
        On failure, two vertices that differ by `spread`: their ``ids``, their ``position``, the
        ``target`` position, their ``counts`` of ties to it, and the ``direction`` of those.
        With a relative tolerance they are the two furthest past what their position is ``allowed``.
        In a two-mode graph it also has their ``sides``, and with relations the ``relation``.

    Examples
    --------
    >>> from eep_spark import verify
    >>> verdict = verify([(1, 2), (2, 3)], {1: 0, 2: 0, 3: 0}, epsilon=0)
    >>> bool(verdict), verdict.spread, verdict.witness["counts"]
    (False, 1, [1, 2])
    """

    equitable: bool
    epsilon: int | float
    spread: int | float
    vertices: int
    positions: int
    witness: dict[str, Any] | None
    relative: float = 0.0

    def __bool__(self) -> bool:
        return self.equitable

    def __str__(self) -> str:
        return verdict_text(vars(self))


@with_shared_keywords
def verify(
    edges: Graph,
    positions: Positions,
    epsilon: float | None = None,
    *,
    relative: float | str | None = None,
    **keywords: Unpack[EdgeKeywords],
) -> Verification:
    """Check positions against the definition, with none of the code that finds them.

    Give the same keywords for the graph, such as ``until`` and ``weight``, as to `partition`.

    Parameters
    ----------
    epsilon : number, optional
        How far two members' numbers of ties to any position may differ.
    relative : float or str, optional
        Members may also differ by this share of their position's least degree. With it,
        `epsilon` has the same default as in `partition`.

    Returns
    -------
    Verification
        It is true if the positions hold, and otherwise names two vertices that break them.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition
    >>> graph = nx.karate_club_graph()
    >>> result = partition(graph, epsilon=2)
    >>> bool(verify(graph, result, epsilon=2)), bool(verify(graph, result, epsilon=1))
    (True, False)
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    if epsilon is None and relative is None:
        raise EepError("required: -e/--epsilon, or else --relative")
    given = default_epsilon(weighted=options.weighted) if epsilon is None else epsilon
    allowed = parse_epsilon(given, weighted=options.weighted)
    share = parse_relative(relative)
    with open_with_positions(edges, positions, options, placement) as (loaded, names, labels):
        vertices, kind, witness = loaded.network.vertices, loaded.network.kind, None
        spread, worst = largest_spread(loaded.network, labels, loaded.scale(allowed), share)
    if worst:
        pair = vertices.table(np.array([worst.low_vertex, worst.high_vertex])).to_pydict()
        witness = {
            "ids": pair["id"],
            "position": names[labels[worst.low_vertex]].as_py(),
            "target": names[worst.target].as_py(),
            "counts": [loaded.unscale(worst.low), loaded.unscale(worst.high)],
            "direction": kind.direction_of(worst.layer),
            **({"sides": pair["side"]} if "side" in pair else {}),
            **({"allowed": loaded.unscale(worst.allowed)} if share else {}),
            **({"relation": kind.relation_of(worst.layer)} if kind.relations else {}),
        }
    counts = len(vertices), len(names)
    return Verification(
        witness is None, plain(allowed), loaded.unscale(spread), *counts, witness, float(share)
    )
