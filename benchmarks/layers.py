"""What relations cost: `eep partition` with 3 and with 64, beside the same edges without any.

The graph has Flickr's size. Set SHARE=0.1 for a quick look at a tenth of it.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.commands import best, partition
from benchmarks.common import FLICKR, generated_file, print_table
from benchmarks.memory import PLAIN, figures

SIZE = {name: int(size * float(os.environ.get("SHARE", 1))) for name, size in FLICKR.items()}
TURNS = 2


def with_relations(edges: Path, count: int) -> Path:
    """Copy an edge list, and put each edge in a random one of this many relations.

    The copy is made in batches, because a child's peak memory starts from this process's.
    """
    path, random = edges.with_stem(f"{edges.stem}-{count}-relations"), np.random.default_rng(1)
    if not path.exists():
        names = pa.array([f"r{number}" for number in range(count)])
        with (unfinished := path.with_suffix(".part")).open("wb") as file:
            file.write(b"src,dst,relation\n")
            for batch in csv.open_csv(edges):
                columns = [*batch.columns, names.take(random.integers(count, size=len(batch)))]
                csv.write_csv(pa.table(columns, ["src", "dst", "relation"]), file, PLAIN)
        unfinished.rename(path)
    return path


def rows(edges: Path) -> Iterator[list[str]]:
    plain = best(partition(edges, 2), TURNS)
    for count in (3, 64):
        done = best([*partition(with_relations(edges, count), 2), "--relation", "relation"], TURNS)
        ratios = done.seconds / plain.seconds, done.megabytes / plain.megabytes
        yield [str(count), figures(done), figures(plain), *(f"{ratio:.2f}" for ratio in ratios)]


def main() -> None:
    edges = generated_file(SIZE["vertices"], SIZE["edges"], ".csv")
    header = ["Relations", "With them", "Without", "Time ratio", "Memory ratio"]
    print_table("`eep partition` at ε = 2", header, rows(edges))


if __name__ == "__main__":
    main()
