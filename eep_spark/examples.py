"""A network with four planted roles, for the manual, the tests and the benchmarks.

``python -m eep_spark.examples FILE.csv`` writes six months of it.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd

# Hubs, their brokers, the brokers' clients, and a group that keeps to itself.
SHARES = 0.05, 0.2, 0.55, 0.2
# The edges that are drawn between two roles, for each vertex of the graph.
EDGES = {
    (0, 0): 0.6, (0, 1): 1.5, (0, 2): 0.1, (0, 3): 0.05,
    (1, 1): 0.1, (1, 2): 2, (1, 3): 0.05,
    (2, 2): 0.1, (2, 3): 0.05,
    (3, 3): 1.2,
}  # fmt: skip


class Planted(NamedTuple):
    edges: pd.DataFrame  # src, dst and time
    roles: np.ndarray  # months × vertices


def planted_roles(
    vertices: int = 5000, *, months: int = 1, sigma: float = 0.5, seed: int = 0
) -> Planted:
    """Each month, 5% of the vertices draw a role anew, and all the edges are drawn anew.

    Within a role, a vertex gets ties in proportion to its activity, log-normal with `sigma`.
    """
    random = np.random.default_rng(seed)
    activity = random.lognormal(0, sigma, vertices)
    roles = random.choice(len(SHARES), (months, vertices), p=SHARES)
    for month in range(1, months):
        roles[month] = np.where(random.random(vertices) < 0.05, roles[month], roles[month - 1])

    def ends(members: np.ndarray, count: float) -> np.ndarray:
        return random.choice(vertices, int(count), p=members * activity / (members @ activity))

    frames = []
    for month, held in zip(np.datetime64("2024-01") + np.arange(months), roles, strict=True):
        src, dst = np.hstack(
            [[ends(held == role, rate * vertices) for role in pair] for pair, rate in EDGES.items()]
        )
        days = np.arange(month, month + 1, dtype="datetime64[D]")
        frames.append(pd.DataFrame({"src": src, "dst": dst, "time": random.choice(days, len(src))}))
    edges = pd.concat(frames).query("src != dst")
    return Planted(edges.sort_values("time", kind="stable", ignore_index=True), roles)


if __name__ == "__main__":
    planted_roles(1000, months=6).edges.to_csv(sys.argv[1], index=False)
