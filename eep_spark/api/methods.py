"""The partition methods, on a loaded graph of either engine."""

import time
from dataclasses import replace
from fractions import Fraction

import numpy as np

from eep_spark.api.engines import Loaded
from eep_spark.api.result import Partition
from eep_spark.core.partition import Refinement, number_positions
from eep_spark.engine import Network
from eep_spark.errors import EepError
from eep_spark.log import log


def run_method(
    network: Network, method: str, epsilon: int, order: str, classes: np.ndarray | None = None
) -> Refinement:
    """The labels of the result are the numbered positions."""
    if method == "degree":
        result = Refinement(network.degrees)
    elif method == "fast":
        result = network.refine(epsilon, order, classes, Fraction(0))
    else:
        from eep_spark.core.coarsening import coarsen, kate_ravindran
        from eep_spark.core.refinement import refine

        graph = network.to_graph(f"the method {method}")
        merge, start = (coarsen, epsilon) if method == "coarse" else (kate_ravindran, 0)
        result = refine(graph, start, order)
        result = replace(result, labels=merge(graph, epsilon, result.labels))
    return replace(result, labels=number_positions(result.labels, network.degrees))


def find_partition(
    loaded: Loaded, method: str, epsilon: int, order: str, classes: np.ndarray | None = None
) -> Partition:
    """ε is in the integer units of the weights."""
    network, started = loaded.network, time.perf_counter()
    edges, counted = network.edges, time.perf_counter()  # Spark builds the adjacency only now
    result = run_method(network, method, epsilon, order, classes)
    sizes = np.bincount(result.labels)
    return Partition(
        method=method,
        epsilon=None if method == "degree" else loaded.unscale(epsilon),
        vertices=len(network.vertices),
        edges=edges,
        positions=len(sizes),
        singletons=int(np.count_nonzero(sizes == 1)),
        iterations=result.iterations,
        spark_jobs=result.spark_jobs,
        _table=network.vertices.table(position=result.labels),
        _cleaning={
            "self_loops": network.self_loops,
            "merged_rows": network.rows - network.self_loops - edges,
            "skipped_rows": loaded.skipped_rows,
            "undated_rows": loaded.undated_rows,
        },
        _seconds={
            "read": loaded.seconds + counted - started,
            "refine": time.perf_counter() - counted,
        },
    )


def search_epsilon(
    loaded: Loaded, method: str, most: int, order: str, classes: np.ndarray | None
) -> Partition:
    """Double ε until there are at most so many positions, then bisect.

    The ε just below the result's gives too many. A still smaller one might not, because the
    number of positions does not always fall as ε grows.
    """
    if classes is not None and (fewest := int(classes.max(initial=-1)) + 1) > most:
        raise EepError(f"the {fewest:,} initial classes cannot fit in {most:,} positions")
    tried = []

    def attempt(epsilon: int) -> Partition:
        result = find_partition(loaded, method, epsilon, order, classes)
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
