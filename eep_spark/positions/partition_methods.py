"""The partition methods, on a loaded graph of either engine."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.api.argument_checks import EPSILON_METHODS
from eep_spark.api.class_labels import labels_for
from eep_spark.api.loaded_graph import Loaded
from eep_spark.api.results.partition_result import Partition
from eep_spark.graph.protocols import Network
from eep_spark.positions.canonical_labels import Refinement, number_positions, order_classes
from eep_spark.positions.structural_equivalence import structural_labels

# When the summary gives a hint: shares of the ends of edges, and of the vertices.
_MANY_ALONE, _NEARLY_ALL = 1 / 3, 0.9
_MIN_FOR_HINT = 50


@dataclass(frozen=True)
class Recipe:
    """Everything about how to partition, except ε."""

    method: str
    order: str
    relative: Fraction = Fraction(0)
    max_positions: int = 0  # for the method structural, which takes this in place of ε

    def check(self, initial: Any, options: Mapping[str, Any]) -> None:
        asked: dict[str, Any] = {
            "initial classes": initial is not None,
            "a relative tolerance": self.relative,
        }
        if self.method != "structural":
            asked = {
                "directed graphs": options.get("directed"),
                "weights": options.get("weight") is not None,
                "relations": options.get("relation") is not None,
                "signs": options.get("sign") is not None,
                **asked,
            }
        if self.method != "fast" and any(asked.values()):
            feature = next(filter(asked.get, asked))
            raise EepError(
                f"the method {self.method} does not support {feature}; the method fast does"
            )


def default_epsilon(*, weighted: bool) -> int:
    """The ε that goes with a relative tolerance.

    It is one tie, because a share of a small degree rounds down to 0. Weights have no such unit.
    """
    return 0 if weighted else 1


def plain_share(share: Fraction) -> int | float:
    return plain(Decimal(share.numerator) / share.denominator)


def starting_classes(network: Network, initial: pa.Table | None) -> np.ndarray | None:
    """The given classes, by side.

    Sides alone are parted afterwards. As a start they would skip the first split by degree, and
    one side's hubs would get the relative tolerance of its leaves.
    """
    if initial is None:
        return None
    classes = labels_for(network.vertices, initial, what="class", allow_others=True)[1]
    return order_classes(split_by_side(classes, network), network.degrees)


def split_by_side(labels: np.ndarray, network: Network) -> np.ndarray:
    """This keeps a partition ε-equitable, as all ties of a vertex go to the other side."""
    sides = network.vertices.sides
    if sides is None:
        return labels
    return np.unique(2 * labels.astype(np.int64) + sides, return_inverse=True)[1]


def run_method(
    network: Network, recipe: Recipe, epsilon: int, classes: np.ndarray | None
) -> Refinement:
    """The labels of the result are the numbered positions."""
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


def find_partition(
    loaded: Loaded, recipe: Recipe, epsilon: int, classes: np.ndarray | None
) -> Partition:
    """ε is in the integer units of the weights."""
    network, started = loaded.network, time.perf_counter()
    result = run_method(network, recipe, epsilon, classes)
    sizes = np.bincount(result.labels)
    return Partition(
        method=recipe.method,
        epsilon=loaded.unscale(epsilon) if recipe.method in EPSILON_METHODS else None,
        relative=plain_share(recipe.relative),
        vertices=len(network.vertices),
        edges=network.edges,
        positions=len(sizes),
        singletons=int(np.count_nonzero(sizes == 1)),
        iterations=result.iterations,
        spark_jobs=result.spark_jobs,
        relations=network.kind.relations,
        _table=network.vertices.table(position=result.labels),
        _cleaning={
            "self_loops": network.self_loops,
            "merged_rows": network.rows - network.self_loops - network.edges,
            "skipped_rows": loaded.skipped_rows,
            "undated_rows": loaded.undated_rows,
        },
        _seconds={"read": loaded.seconds, "refine": time.perf_counter() - started},
        _hint=_hint(recipe, result.labels, sizes, network.degrees),
    )


def _hint(recipe: Recipe, labels: np.ndarray, sizes: np.ndarray, degrees: np.ndarray) -> str:
    """What to try where the positions say little."""
    if recipe.method not in EPSILON_METHODS or len(labels) < _MIN_FOR_HINT or not degrees.any():
        return ""
    if (lump := sizes.max() / len(labels)) >= _NEARLY_ALL:
        return (
            f"one position holds {int(100 * lump)}% of the vertices: "
            "eep roles finds a few classes that tell them apart"
        )
    if (alone := degrees[(sizes == 1)[labels]].sum() / degrees.sum()) >= _MANY_ALONE:
        remedy = "a larger --relative" if recipe.relative else "--relative 0.5"
        remedy += " with --method fast" * (recipe.method != "fast")
        return f"singletons hold {alone:.0%} of the ends of edges: {remedy} gives hubs peers"
    return ""


def search_epsilon(
    loaded: Loaded, recipe: Recipe, most: int, classes: np.ndarray | None
) -> Partition:
    """Double ε until there are at most so many positions, then bisect.

    The ε just below the result's gives too many. A still smaller one might not, because the
    number of positions does not always fall as ε grows.
    """
    apart = loaded.network.vertices.sides if classes is None else classes
    if apart is not None and (fewest := np.count_nonzero(np.bincount(apart))) > most:
        kinds = "sides" if classes is None else "initial classes"
        raise EepError(f"the {fewest:,} {kinds} cannot fit in {most:,} positions")
    tried = []

    def attempt(epsilon: int) -> Partition:
        result = find_partition(loaded, recipe, epsilon, classes)
        log.info("ε = %s gives %s positions", result.epsilon, f"{result.positions:,}")
        tried.append((result._seconds, result.spark_jobs))
        return result

    too_small, enough = -1, 10**loaded.weight_decimals
    while (best := attempt(enough)).positions > most:
        too_small, enough = enough, 2 * enough
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        if (result := attempt(middle)).positions <= most:
            best, enough = result, middle
        else:
            too_small = middle
    seconds = {**tried[0][0], "refine": sum(spent["refine"] for spent, _ in tried)}
    return replace(best, _seconds=seconds, spark_jobs=sum(jobs for _, jobs in tried))
