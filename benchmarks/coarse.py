"""How many positions the merging methods need, and what `coarse` costs on large graphs.

The script exits with 1 if a result breaks the definition, has more positions than a reference, or
exceeds its limit of time or memory.
"""

import json
import math
import resource
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.common import best_seconds, power_law_graph, print_table, real_graph, run
from eep_spark.engines.local import LocalAdjacency
from eep_spark.graph.csr import Graph
from eep_spark.positions.coarsening import coarsen, kate_ravindran
from eep_spark.positions.coarsening.cell_order import count_cells
from eep_spark.positions.refinement import refine
from eep_spark.positions.verification import largest_spread


class Reference(NamedTuple):
    """The numbers of positions that three other rules gave, in prototypes not run here."""

    graph: str
    epsilon: int
    rothko: int  # This rule, from QuasiStableColors.jl, splits the worst pair at its mean.
    paper_merged: int  # This rule runs the paper's method, and then merges greedily.
    midpoint_merged: int  # This rule splits the worst pair at its midpoint, and then merges.


class LargeCase(NamedTuple):
    load: Callable[[], Graph]
    max_seconds: float
    max_megabytes: float


TABLE = [
    Reference("usa-airports", 2, 237, 162, 150),
    Reference("facebook-g1", 1, 3337, 1504, 1314),
    Reference("facebook-g1", 2, 1352, 558, 379),
    Reference("enron", 2, 2247, 1081, 890),
    Reference("enron", 5, 755, 411, 331),
    Reference("facebook-g3", 5, 1979, 795, 498),
]
LARGE_EPSILON = 2
LARGE = {
    "facebook-g3": LargeCase(partial(real_graph, "facebook-g3"), 60, 2000),
    "power-law": LargeCase(partial(power_law_graph, 1_000_000, 2.1), 300, math.inf),
}


def is_equitable(graph: Graph, labels: np.ndarray, epsilon: int) -> bool:
    return largest_spread(LocalAdjacency(graph), labels, epsilon)[0] <= epsilon


def position_rows(misses: list[str]) -> Iterator[Sequence[object]]:
    for name, epsilon, *references in TABLE:
        graph = real_graph(name)
        fast = refine(graph, epsilon).labels
        earlier = kate_ravindran(graph, epsilon, refine(graph, 0).labels)
        coarse = coarsen(graph, epsilon, fast)
        results = fast, earlier, coarse
        if not all(is_equitable(graph, labels, epsilon) for labels in results):
            misses.append(f"{name} at ε = {epsilon}: a result is not ε-equitable")
        if count_cells(coarse) > min(count_cells(fast), *references):
            misses.append(f"{name} at ε = {epsilon}: too many positions")
        yield name, epsilon, *(f"{count:,}" for count in [*references, *map(count_cells, results)])


def measure_large(name: str) -> dict[str, float]:
    """Measure one case. It runs in a process of its own, so that the peak memory is its own."""
    graph = LARGE[name].load()
    fast = refine(graph, LARGE_EPSILON).labels
    coarse = coarsen(graph, LARGE_EPSILON, fast)  # This also compiles, before any clock runs.
    fast_seconds = best_seconds(lambda: refine(graph, LARGE_EPSILON))
    added_seconds = best_seconds(lambda: coarsen(graph, LARGE_EPSILON, fast), repeats=1)
    return {
        "vertices": graph.vertices,
        "edges": graph.edges,
        "fast": count_cells(fast),
        "coarse": count_cells(coarse),
        "fast_seconds": fast_seconds,
        "seconds": fast_seconds + added_seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "equitable": is_equitable(graph, coarse, LARGE_EPSILON),
    }


def cost_rows(misses: list[str]) -> Iterator[Sequence[object]]:
    for name, case in LARGE.items():
        found = json.loads(run([sys.executable, "-m", "benchmarks.coarse", name]).output)
        checks = {
            "not ε-equitable": found["equitable"],
            "too many positions": found["coarse"] <= found["fast"],
            f"over {case.max_seconds} s": found["seconds"] <= case.max_seconds,
            f"over {case.max_megabytes} MB": found["megabytes"] <= case.max_megabytes,
        }
        misses.extend(f"{name}: {miss}" for miss, passed in checks.items() if not passed)
        yield (
            name,
            *(f"{found[key]:,}" for key in ("vertices", "edges", "fast", "coarse")),
            f"{found['seconds']:.1f}",
            f"{found['seconds'] / found['fast_seconds']:.0f}",
            f"{found['megabytes']:.0f}",
        )


def main() -> None:
    misses: list[str] = []
    # This table comes first, because a child process can inherit its parent's peak of memory.
    print_table(
        f"Cost of coarse at ε = {LARGE_EPSILON} (the peak includes loading the graph)",
        ["Graph", "Vertices", "Edges", "fast", "coarse", "Seconds", "× fast", "Peak MB"],
        cost_rows(misses),
    )
    references = ["Rothko's rule", "Paper, then merge", "Midpoint, then merge"]
    print_table(
        "Positions: three recorded references, and our three methods",
        ["Graph", "ε", *references, "fast", "kate-ravindran", "coarse"],
        position_rows(misses),
    )
    if misses:
        sys.exit("\n".join(["Missed:", *misses]))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure_large(sys.argv[1])))
    else:
        main()
