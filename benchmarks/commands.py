"""The time and memory of whole commands, each in a new process that reads and writes files."""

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


def facebook_study() -> list[object]:
    """The arguments of `eep evolve` for the paper's three snapshots."""
    dates = ["--at", "2007-06-30", "--at", "2008-03-31", "--at", "2008-12-31"]
    return ["evolve", data_file(FACEBOOK), *dates, "-e", 2]


def large_study() -> list[object]:
    """The arguments of `eep evolve` for 16 windows, which hold 5 million edges together."""
    edges = generated_file(500_000, 5_000_000, ".parquet", timestamps=True)
    return ["evolve", edges, "--window", "3mo", "-e", 2]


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


def studies() -> Iterator[list[str]]:
    output = ["-o", SCRATCH / "study", "--overwrite"]
    for name, study in ("Facebook", facebook_study()), ("16 windows", large_study()):
        whole, without = (run([EEP, *study, *output, "--betweenness", b]) for b in ("auto", "none"))
        ratio = f"{whole.seconds / without.seconds:.2f} of the time without betweenness"
        yield row(f"`eep evolve`, {name}", whole, ratio)


def first_runs() -> Iterator[list[str]]:
    """Run each command with an empty cache of compiled kernels, and then with that cache."""
    study = [EEP, *facebook_study(), "-o", SCRATCH / "study", "--overwrite"]
    for command in partition(data_file(FACEBOOK), 2), study:
        with tempfile.TemporaryDirectory() as cache:
            first, second = (run(command, NUMBA_CACHE_DIR=cache) for _ in range(2))
        ratio = f"{first.seconds - second.seconds:.1f} s more than the second run"
        yield row(f"The first `eep {command[1]}`, Facebook", first, ratio)


def growth() -> Iterator[list[str]]:
    tenth = generated_file(FLICKR["vertices"] // 10, FLICKR["edges"] // 10, ".csv")
    whole = generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv")
    for epsilon in (0, 2):
        small, large = (best(partition(edges, epsilon), 3) for edges in (tenth, whole))
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        ratio = f"{time:.1f} times the time and {memory:.1f} times the memory of a tenth the size"
        yield row(f"Flickr's size, CSV to CSV, ε = {epsilon}", large, ratio)


def main() -> None:
    rows = (line for part in (facebook, studies, first_runs, growth) for line in part())
    print_table("Whole commands", ["Command", "Time", "Peak memory", "Ratio"], rows)


if __name__ == "__main__":
    main()
