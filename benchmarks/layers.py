"""What the axis of layers costs: beside the last release without it, and with 3 and 64 relations.

All at Flickr's size. SHARE=0.1 gives a quick look at a tenth of it.
"""

import filecmp
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.common import (
    BEFORE_LAYERS,
    FLICKR,
    ROOT,
    SCRATCH,
    Run,
    generated_file,
    print_table,
    released,
    run,
)
from benchmarks.memory import EEP, PLAIN, row

SIZE = {name: int(size * float(os.environ.get("SHARE", 1))) for name, size in FLICKR.items()}
TURNS = 3
# It prints the best time for each ε, and uses only what both trees have.
REFINING = """
import sys, timeit
from eep_spark.engines.choice import load
from eep_spark.positions.refinement import refine
from eep_spark.engines.local import LocalEngine

with load(LocalEngine(), sys.argv[1], {"directed": sys.argv[2] == "directed"}) as loaded:
    for epsilon in sys.argv[3:]:
        work = lambda: refine(loaded.network.graph, int(epsilon))
        print(min(timeit.repeat(work, number=1, repeat=4)))
"""


def refining(edges: Path, trees: list[Path]) -> Iterator[list[str]]:
    """The trees take turns, so that a busy spell of the machine slows both."""
    epsilons = 0, 1, 2, 5
    for kind in ("undirected", "directed"):
        command = [sys.executable, "-P", "-c", REFINING, edges, kind, *epsilons]
        turns = [[run(command, PYTHONPATH=str(tree)) for tree in trees] for _ in range(2)]
        seconds = np.array([[done.output.split() for done in turn] for turn in turns], float)
        for epsilon, now, before in zip(epsilons, *seconds.min(axis=0), strict=True):
            yield [
                f"{kind}, ε = {epsilon}",
                f"{now:.3f} s",
                f"{before:.3f} s",
                f"{now / before:.2f}",
            ]


def fastest(*commands: tuple[Path, list[object]]) -> list[Run]:
    """Of each tree's `eep` command, as they take turns."""
    turns = [
        [run([*EEP, *arguments], PYTHONPATH=str(tree)) for tree, arguments in commands]
        for _ in range(TURNS)
    ]
    return [min(runs, key=lambda done: done.seconds) for runs in zip(*turns, strict=True)]


def whole_commands(edges: Path, trees: list[Path]) -> Iterator[list[str]]:
    outputs = [SCRATCH / f"layers-{name}.csv" for name in ("now", "before")]
    for flags in (["-e", "0"], ["-e", "2"], ["-e", "2", "--directed"], ["--relative", "0.5"]):
        commands = [["partition", edges, *flags, "-o", path, "--overwrite"] for path in outputs]
        runs = fastest(*zip(trees, commands, strict=True))
        if not filecmp.cmp(outputs[0], outputs[1], shallow=False):
            sys.exit(f"the positions for {flags} differ from those of {BEFORE_LAYERS}")
        yield row(f"`partition {' '.join(flags)}`", *runs)
        if flags[1] == "2":
            runs = fastest(*((tree, ["verify", edges, outputs[0], *flags]) for tree in trees))
            yield row(f"`verify {' '.join(flags)}`", *runs)


def with_relations(edges: Path, count: int) -> Path:
    """The same edges, each in a random relation. A batch at a time, to keep this process small."""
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


def relations(edges: Path) -> Iterator[list[str]]:
    sources: list[list[object]] = [[edges]]
    sources += [[with_relations(edges, count), "--relation", "relation"] for count in (3, 64)]
    for epsilon in (0, 2):
        rest = ["-e", epsilon, "-o", SCRATCH / "layers-now.csv", "--overwrite"]
        one, *several = fastest(*((ROOT, ["partition", *source, *rest]) for source in sources))
        for count, done in zip((3, 64), several, strict=True):
            yield row(f"{count} relations, ε = {epsilon}", done, one)


def main() -> None:
    edges = generated_file(SIZE["vertices"], SIZE["edges"], ".csv")
    trees, ratios = [ROOT, released(BEFORE_LAYERS)], ["Time ratio", "Memory ratio"]
    sides = ["Now", BEFORE_LAYERS]
    print_table("Refinement, warm", ["Graph", *sides, "Ratio"], refining(edges, trees))
    print_table("Whole commands", ["Command", *sides, *ratios], whole_commands(edges, trees))
    header = ["`partition`", "With them", "The same edges without", *ratios]
    print_table("Relations", header, relations(edges))


if __name__ == "__main__":
    main()
