"""Graphs, clocks and tables for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eep_spark.engines.local import LocalEngine
from eep_spark.graph.csr import Graph, build_graph
from eep_spark.graph.power_law import power_law
from eep_spark.temporal.graph_loading import GraphOptions, open_graph

ROOT = Path(__file__).resolve().parent.parent
SCRATCH = ROOT / "out" / "benchmarks"
TOOLS = Path(sys.executable).parent
FACEBOOK = "temporal/facebook-links-monthly.tsv.gz"
REAL_GRAPHS = {
    "usa-airports": ("airports/usa-airports.edgelist", None),
    "enron": ("static/email-Enron.txt.gz", None),
    "facebook-g1": (FACEBOOK, "2007-06-30"),
    "facebook-g3": (FACEBOOK, None),
    "cnr-2000": ("static/cnr-2000.parquet", None),
}
# Flickr's size is the size of the paper's largest graph.
FLICKR = {"vertices": 1_800_000, "edges": 10_300_000}


def data_file(name: str) -> Path:
    if not os.environ.get("EEP_DATA"):
        sys.exit("Set EEP_DATA to the folder of real graphs (see docs/development.md).")
    return Path(os.environ["EEP_DATA"]).resolve() / name


def real_graph(name: str) -> Graph:
    file, until = REAL_GRAPHS[name]
    with open_graph(LocalEngine(), data_file(file), GraphOptions(until=until)) as loaded:
        return loaded.network.to_graph("a benchmark")


def power_law_graph(vertices: int, gamma: float = 2.1, edges: int | None = None) -> Graph:
    return build_graph(vertices, *power_law(vertices, gamma=gamma, edges=edges, seed=1))


def grid_edges(*sides: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges of a grid with these side lengths. One side gives a path."""
    grid = np.arange(np.prod(sides)).reshape(sides)
    src, dst = (
        np.concatenate([np.delete(grid, end, axis).ravel() for axis in range(len(sides))])
        for end in (-1, 0)
    )
    return src, dst


def generated_file(vertices: int, edges: int, suffix: str, *, timestamps: bool = False) -> Path:
    """Return the path of a power-law edge list, which is generated once and then kept."""
    path = SCRATCH / f"power-law-{vertices}-{edges}{'-timed' * timestamps}{suffix}"
    if not path.exists():
        SCRATCH.mkdir(parents=True, exist_ok=True)
        size = ["--vertices", vertices, "--edges", edges, *["--timestamps"] * timestamps]
        run([TOOLS / "eep", "generate", *size, "--gamma", 2.1, "--seed", 1, "-o", path])
    return path


def released(commit: str) -> Path:
    """Unpack a commit, and return the folder to put on the PYTHONPATH of a run of its code."""
    folder = SCRATCH / commit
    if not (folder / "eep_spark").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # This is the peak resident size of the largest process.
    output: str


def environment(**changes: str) -> dict[str, str]:
    """Return the variables of a shell in which this virtual environment is active."""
    settings = {**os.environ, "PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}", **changes}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    settings.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    return settings


def run(command: Sequence[object], **changes: str) -> Run:
    """Run a command, with these changes to the environment, and fail if it does."""
    settings = environment(**changes)
    SCRATCH.mkdir(parents=True, exist_ok=True)
    errors = SCRATCH / "stderr.txt"
    started = time.perf_counter()
    with (
        errors.open("w") as log,
        subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=log, text=True, env=settings
        ) as process,
    ):
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output}{errors.read_text()[-4000:]}")
    return Run(time.perf_counter() - started, usage.ru_maxrss / 1024, output)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, one row at a time as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
