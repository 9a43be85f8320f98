"""Whole commands beside the peer for ε > 0: ε-BE (Squillace et al.).

EPS_BE names a checkout of github.com/EmbNet01/EmbNetworks, which ships ``epsBE.jar``.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.commands import EEP, POSITIONS, best, partition
from benchmarks.common import SCRATCH, print_table, real_graph, run

EPSILON = 2
EDGES, CELLS = SCRATCH / "eps-be.edgelist", SCRATCH / "eps-be-cells.txt"


def write_edges(name: str) -> int:
    """Write each edge once with ids from 0, as the jar needs. Return the number of vertices."""
    graph = real_graph(name)
    arcs = np.column_stack([np.repeat(np.arange(graph.vertices), graph.degrees), graph.neighbours])
    SCRATCH.mkdir(parents=True, exist_ok=True)
    np.savetxt(EDGES, arcs[arcs[:, 0] < arcs[:, 1]], fmt="%d")
    return graph.vertices


def tabulate_cells() -> None:
    """Turn the jar's cells, which it writes as `{ x1 x3 },{ x2 }` from 1 on, into a table."""
    cells = re.findall(r"\{(.*?)\}", CELLS.read_text())
    table = [(int(x[1:]) - 1, cell) for cell, names in enumerate(cells) for x in names.split()]
    np.savetxt(POSITIONS, table, fmt="%d", delimiter=",", header="id,position", comments="")


def verified_positions() -> str:
    run([EEP, "verify", EDGES, POSITIONS, "-e", EPSILON])
    positions = np.loadtxt(POSITIONS, delimiter=",", skiprows=1, usecols=1)
    return f"{len(np.unique(positions)):,}"


def rows(jar: Path) -> Iterator[list[str]]:
    for name in ("usa-airports", "enron", "facebook-g3"):
        # The jar makes a single step at ε. Its schedule from 0 is slower and gives more positions.
        settings = [write_edges(name), EPSILON, EPSILON, 1, CELLS, "false", "false"]
        theirs = best(["java", "-jar", jar, EDGES, *settings], 2)
        tabulate_cells()
        found = verified_positions()
        ours = best(partition(EDGES, EPSILON), 2)
        times = (f"{done.seconds:.2f} s" for done in (theirs, ours))
        yield [name, found, verified_positions(), *times, f"{theirs.seconds / ours.seconds:.1f}"]


def main() -> None:
    jar = Path(os.environ.get("EPS_BE", ""), "epsBE.jar")
    if not jar.exists():
        print(f"\nε-BE is skipped: EPS_BE names no checkout with {jar.name}.")
        return
    header = ["Graph", "ε-BE's positions", "eep's", "ε-BE's time", "eep's", "Times as fast"]
    print_table(f"ε = {EPSILON}, from file to file", header, rows(jar))


if __name__ == "__main__":
    main()
