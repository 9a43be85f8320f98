"""Running one of the partition methods on a loaded graph of either engine."""

import time
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.loaded_network import LoadedNetwork
from eep_spark.graph.protocols import Network
from eep_spark.positions.canonical_labels import Refinement, number_positions, order_classes
from eep_spark.positions.class_tables import labels_for
from eep_spark.positions.structural_equivalence import structural_labels

if TYPE_CHECKING:
    from eep_spark.temporal.graph_loading import GraphOptions


@dataclass(frozen=True)
class Recipe:
    """The settings of a partition method, apart from ε."""

    method: str
    order: str  # Which active cell refinement takes next: "queue" or "lowest".
    relative: Fraction = Fraction(0)  # The relative tolerance ρ.
    # The most positions allowed, which the user may give in place of ε. It is 0 if they did not.
    max_positions: int = 0

    def check(self, initial: Any, options: "GraphOptions") -> None:
        """Refuse a kind of graph, or initial classes, that the method does not support."""
        asked: dict[str, Any] = {
            "initial classes": initial is not None,
            "a relative tolerance": self.relative,
        }
        if self.method != "structural":
            asked = {
                "directed graphs": options.directed,
                "weights": options.weighted,
                "relations": options.relation is not None,
                "signs": options.sign is not None,
                **asked,
            }
        if self.method != "fast" and any(asked.values()):
            feature = next(filter(asked.get, asked))
            raise EepError(
                f"the method {self.method} does not support {feature}; the method fast does"
            )


def default_epsilon(*, weighted: bool) -> int:
    """The default ε for a run with a relative tolerance ρ.

    It is 1 without weights, because ρ times a small degree rounds down to 0. It is 0 with weights,
    which have no natural unit like a single tie.
    """
    return 0 if weighted else 1


def plain_share(share: Fraction) -> int | float:
    return plain(Decimal(share.numerator) / share.denominator)


def starting_classes(network: Network, initial: pa.Table | None) -> np.ndarray | None:
    """Return the user's initial classes, with each split between the sides of a two-mode graph.

    Return None if the user gave no classes. The two sides are then separated only after refinement.
    Starting with a cell for each side would skip the first split by degree, and give hubs the
    relative tolerance of the leaves.
    """
    if initial is None:
        return None
    classes = labels_for(network.vertices, initial, what="class", allow_others=True)[1]
    return order_classes(split_by_side(classes, network), network.degrees)


def split_by_side(labels: np.ndarray, network: Network) -> np.ndarray:
    """Split each cell between the two sides (modes) of a two-mode graph.

    The partition stays ε-equitable, because all ties of a vertex go to the other side.
    """
    sides = network.vertices.sides
    if sides is None:
        return labels
    return np.unique(2 * labels.astype(np.int64) + sides, return_inverse=True)[1]


def run_method(
    network: Network, recipe: Recipe, epsilon: int, classes: np.ndarray | None
) -> Refinement:
    """Partition a graph. The labels of the result are the position numbers that users see."""
    if recipe.method == "fast":
        result = network.refine(epsilon, recipe.order, classes, recipe.relative)
    else:
        result = _run_other(network, recipe, epsilon)
    labels = split_by_side(result.labels, network)
    return replace(result, labels=number_positions(labels, network.degrees))


def _run_other(network: Network, recipe: Recipe, epsilon: int) -> Refinement:
    if recipe.method == "degree":
        return Refinement(network.degrees)
    if recipe.method == "structural":
        return Refinement(structural_labels(network, recipe.max_positions))
    from eep_spark.positions.coarsening import coarsen, kate_ravindran
    from eep_spark.positions.refinement import refine

    graph = network.to_graph(f"the method {recipe.method}")
    merge, start = (coarsen, epsilon) if recipe.method == "coarse" else (kate_ravindran, 0)
    result = refine(graph, start, recipe.order)
    return replace(result, labels=merge(graph, epsilon, result.labels))


class TimedRefinement(NamedTuple):
    """The positions for one ε, and the time that finding them took.

    With weights, ε is scaled to an integer as they are: 0.25 is 25 if weights have two decimals.
    """

    refinement: Refinement
    epsilon: int
    seconds: float

    @property
    def positions(self) -> int:
        return int(self.refinement.labels.max(initial=-1)) + 1


def find_positions(
    network: Network, recipe: Recipe, epsilon: int, classes: np.ndarray | None
) -> TimedRefinement:
    started = time.perf_counter()
    refinement = run_method(network, recipe, epsilon, classes)
    return TimedRefinement(refinement, epsilon, time.perf_counter() - started)


def search_epsilon(
    loaded: LoadedNetwork, recipe: Recipe, classes: np.ndarray | None
) -> TimedRefinement:
    """Double ε until there are at most `recipe.max_positions` positions, and then bisect.

    The next smaller ε than the result's gives too many positions. A still smaller ε might not,
    because the number of positions does not always fall as ε grows.
    """
    limit = recipe.max_positions
    apart = loaded.network.vertices.sides if classes is None else classes
    if apart is not None and (fewest := np.count_nonzero(np.bincount(apart))) > limit:
        kinds = "sides" if classes is None else "initial classes"
        raise EepError(f"the {fewest:,} {kinds} cannot fit in {limit:,} positions")
    started, spark_jobs = time.perf_counter(), []

    def attempt(epsilon: int) -> TimedRefinement:
        result = find_positions(loaded.network, recipe, epsilon, classes)
        log.info("ε = %s gives %s positions", loaded.unscale(epsilon), f"{result.positions:,}")
        spark_jobs.append(result.refinement.spark_jobs)
        return result

    too_small, enough = -1, 10**loaded.weight_decimals
    while (best := attempt(enough)).positions > limit:
        too_small, enough = enough, 2 * enough
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        if (result := attempt(middle)).positions <= limit:
            best, enough = result, middle
        else:
            too_small = middle
    refinement = replace(best.refinement, spark_jobs=sum(spark_jobs))
    return TimedRefinement(refinement, best.epsilon, time.perf_counter() - started)
