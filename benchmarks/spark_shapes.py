"""Spark on awkward graphs, and beside the paper's one job for each cell."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchmarks.common import (
    FACEBOOK,
    SCRATCH,
    data_file,
    grid_edges,
    print_table,
)
from benchmarks.submitting import partition_locally, partition_on_spark


def saved(name: str, src: np.ndarray, dst: np.ndarray) -> Path:
    """Write the edges with shuffled ids, so that nothing is gained from their order."""
    ids = np.random.default_rng(0).permutation(max(src.max(), dst.max()) + 1)
    SCRATCH.mkdir(parents=True, exist_ok=True)
    path = SCRATCH / f"{name}.parquet"
    pyarrow.parquet.write_table(pa.table({"src": ids[src], "dst": ids[dst]}), path)
    return path


def rows() -> Iterator[list[object]]:
    facebook, spokes = data_file(FACEBOOK), np.arange(1, 3_000_001)
    grid = saved("grid", *grid_edges(1000, 1000))
    cases: list[tuple[str, Path, int, list[object]]] = [
        ("Facebook", facebook, 2, []),
        ("Facebook, `--cells-per-job 1`", facebook, 2, ["--cells-per-job", 1]),
        ("path of 100,000", saved("path", *grid_edges(1, 100_000)), 0, []),
        ("1000 × 1000 grid", grid, 1, []),
        ("hub with 3M neighbours", saved("star", 0 * spokes, spokes), 0, ["--partitions", 8]),
    ]
    refining = {}
    for name, edges, epsilon, flags in cases:
        local, job = partition_locally(edges, epsilon), partition_on_spark(edges, epsilon, *flags)
        refining[name] = job.summary["seconds"]["refine"]
        times = (f"{seconds:.1f} s" for seconds in (refining[name], job.seconds, local.seconds))
        yield [name, epsilon, f"{job.summary['spark_jobs']:,}", *times]
    gain = refining["Facebook, `--cells-per-job 1`"] / refining["Facebook"]
    yield ["looking ahead on Facebook", 2, "", f"{gain:.1f} times as fast", "", ""]


def main() -> None:
    header = ["Graph", "ε", "Jobs", "Refinement", "Whole `spark-submit`", "Whole local run"]
    print_table("Spark, local[2]", header, rows())


if __name__ == "__main__":
    main()
