"""Whole commands beside another commit, to see whether a change has made them slower.

Run ``python -m benchmarks.regression COMMIT [CASE ...]``. Only the command line is used, so the
other commit may arrange its modules differently. Both must write the same tables.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.commands import facebook_study, large_study
from benchmarks.common import (
    FACEBOOK,
    FLICKR,
    ROOT,
    SCRATCH,
    Run,
    data_file,
    generated_file,
    print_table,
    released,
    run,
)

# -P keeps the working folder off the path, so that PYTHONPATH decides which eep runs.
EEP = [sys.executable, "-P", "-c", "from eep_spark.cli import main; main()"]


class Case(NamedTuple):
    arguments: Callable[[], list[object]]
    first_run: bool  # A first run starts with an empty cache of compiled kernels.
    turns: int


def partition_facebook() -> list[object]:
    return ["partition", data_file(FACEBOOK), "-e", 2]


def partition_flickr() -> list[object]:
    return ["partition", generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv"), "-e", 2]


CASES = {
    "partition": Case(partition_facebook, False, 5),
    "large-partition": Case(partition_flickr, False, 3),
    "evolve": Case(facebook_study, False, 2),
    "large-evolve": Case(large_study, False, 1),
    "first-partition": Case(partition_facebook, True, 2),
    "first-large-partition": Case(partition_flickr, True, 1),
    "first-evolve": Case(facebook_study, True, 1),
}


def run_case(case: Case, tree: Path, output: Path) -> Run:
    command = [*EEP, *case.arguments(), "-o", output, "--overwrite"]
    if not case.first_run:
        return run(command, PYTHONPATH=str(tree))
    with tempfile.TemporaryDirectory() as empty:
        return run(command, PYTHONPATH=str(tree), NUMBA_CACHE_DIR=empty)


def compare(name: str, other: Path) -> list[str]:
    """The two trees take turns, so that a busy spell of the machine slows both."""
    case, trees = CASES[name], (ROOT, other)
    is_study = case.arguments()[0] == "evolve"
    outputs = [SCRATCH / f"{side}{'' if is_study else '.csv'}" for side in ("ours", "theirs")]
    sides = list(zip(trees, outputs, strict=True))
    turns = [[run_case(case, *side) for side in sides] for _ in range(case.turns)]
    ours, theirs = (min(runs, key=lambda done: done.seconds) for runs in zip(*turns, strict=True))
    new, old = (pd.read_csv(path / "centralities.csv" if is_study else path) for path in outputs)
    pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-9, atol=1e-9)
    figures = [f"{done.seconds:.2f} s, {done.megabytes:,.0f} MB" for done in (ours, theirs)]
    ratios = ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes
    return [name, *figures, *(f"{ratio:.2f}" for ratio in ratios)]


def rows(other: Path, names: list[str]) -> Iterator[list[str]]:
    for tree in ROOT, other:  # This compiles the kernels that the warm cases need.
        run([*EEP, *facebook_study(), "-o", SCRATCH / "ours", "--overwrite"], PYTHONPATH=str(tree))
    return (compare(name, other) for name in names)


def main() -> None:
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(CASES):
        sys.exit(f"Give a commit, and optionally some of these cases: {', '.join(CASES)}.")
    commit, names = sys.argv[1], sys.argv[2:] or list(CASES)
    header = ["Case", "This tree", commit, "Time ratio", "Memory ratio"]
    print_table(f"Beside {commit}", header, rows(released(commit), names))


if __name__ == "__main__":
    main()
