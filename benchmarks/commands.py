"""Whole commands on one machine, from a cold process: start-up, files, memory and growth."""

import sys
import tempfile
from collections.abc import Iterator

from benchmarks.common import (
    FACEBOOK,
    FLICKR,
    SCRATCH,
    TOOLS,
    Run,
    data_file,
    generated_file,
    print_table,
    run,
)

EEP, POSITIONS = TOOLS / "eep", SCRATCH / "positions.csv"
READ_WITH_NETWORKX = (
    "import sys, networkx; networkx.read_edgelist(sys.argv[1], nodetype=int, data=False)"
)


def best(command: list[object], repeats: int) -> Run:
    return min((run(command) for _ in range(repeats)), key=lambda done: done.seconds)


def partition(edges: object, epsilon: int) -> list[object]:
    return [EEP, "partition", edges, "-e", epsilon, "-o", POSITIONS, "--overwrite"]


def row(name: str, done: Run, ratio: str = "") -> list[str]:
    return [name, f"{done.seconds:.2f} s", f"{done.megabytes:,.0f} MB", ratio]


def facebook() -> Iterator[list[str]]:
    edges = data_file(FACEBOOK)
    peer = best([sys.executable, "-c", READ_WITH_NETWORKX, edges], 7)
    yield row("networkx only reads Facebook", peer)
    for epsilon in (0, 2):
        ours = best(partition(edges, epsilon), 7)
        ratio = f"{ours.seconds / peer.seconds:.2f} of networkx's time"
        yield row(f"`eep partition`, Facebook, ε = {epsilon}", ours, ratio)
    yield ["`eep --help`", f"{best([EEP, '--help'], 7).seconds:.2f} s", "", ""]
    with tempfile.TemporaryDirectory() as empty:
        yield row("first run, which compiles", run(partition(edges, 0), NUMBA_CACHE_DIR=empty))
    dates = ["--at", "2007-06-30", "--at", "2008-03-31", "--at", "2008-12-31"]
    study = [EEP, "evolve", edges, *dates, "-e", "0,1,2,3,4,5,6,7,8", "-o", SCRATCH / "study"]
    yield row("`eep evolve`, Facebook, 3 snapshots, 9 ε", best([*study, "--overwrite"], 2))


def growth() -> Iterator[list[str]]:
    tenth = generated_file(FLICKR["vertices"] // 10, FLICKR["edges"] // 10, ".csv")
    whole = generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv")
    for epsilon in (0, 2):
        small, large = (best(partition(edges, epsilon), 3) for edges in (tenth, whole))
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        ratio = f"{time:.1f} times the time and {memory:.1f} times the memory of a tenth the size"
        yield row(f"Flickr's size, CSV to CSV, ε = {epsilon}", large, ratio)


def main() -> None:
    rows = (line for part in (facebook, growth) for line in part())
    print_table("Whole commands", ["Command", "Time", "Peak memory", "Ratio"], rows)


if __name__ == "__main__":
    main()
