"""A network with four planted roles, for the manual, the tests and the benchmarks.

``python -m eep_spark.examples EDGES.csv [VERTICES.csv]`` writes a year in a made-up company.
"""

from argparse import ArgumentParser
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

# The four roles are hubs, their brokers, the brokers' clients, and a group that keeps to itself.
SHARES = 0.05, 0.2, 0.55, 0.2
# This many edges are drawn between two roles, for each vertex that the graph has.
EDGES = {
    (0, 0): 0.6, (0, 1): 1.5, (0, 2): 0.1, (0, 3): 0.05,
    (1, 1): 0.1, (1, 2): 2, (1, 3): 0.05,
    (2, 2): 0.1, (2, 3): 0.05,
    (3, 3): 1.2,
}  # fmt: skip
# These are the usual job in each role, and the words from which the made-up names are put together.
_JOBS = "manager", "agent", "client", "researcher"
_COLOURS = "amber azure black blue brown coral green grey ivory jade lilac olive pink red teal"
_THINGS = "ash bay cove dune elm fern fir glen isle lake moss oak peak pine reed yew"


class Planted(NamedTuple):
    edges: pd.DataFrame  # The edges have the columns src, dst and time.
    roles: np.ndarray  # The planted role of each vertex, as months × vertices.


def planted_roles(
    vertices: int = 5000,
    *,
    months: int = 1,
    sigma: float = 0.5,
    seed: int = 0,
    reorganised: int | None = None,
) -> Planted:
    """Each month, 5% of the vertices draw a role anew, and all the edges are drawn anew.

    Within a role, a vertex gets ties in proportion to its activity, log-normal with `sigma`.
    In the month `reorganised`, counted from 0, half of the vertices draw a role anew.
    """
    random = np.random.default_rng(seed)
    activity = random.lognormal(0, sigma, vertices)
    roles = random.choice(len(SHARES), (months, vertices), p=SHARES)
    for month in range(1, months):
        anew = random.random(vertices) < (0.5 if month == reorganised else 0.05)
        roles[month] = np.where(anew, roles[month], roles[month - 1])

    def ends(members: np.ndarray, count: float) -> np.ndarray:
        return random.choice(vertices, int(count), p=members * activity / (members @ activity))

    frames = []
    for month, held in zip(np.datetime64("2024-01") + np.arange(months), roles, strict=True):
        # In a small graph a role may have no member.
        rates = [(pair, rate) for pair, rate in EDGES.items() if np.isin(pair, held).all()]
        src, dst = np.hstack(
            [[ends(held == role, rate * vertices) for role in pair] for pair, rate in rates]
        )
        days = np.arange(month, month + 1, dtype="datetime64[D]")
        frames.append(pd.DataFrame({"src": src, "dst": dst, "time": random.choice(days, len(src))}))
    edges = pd.concat(frames).query("src != dst")
    return Planted(edges.sort_values("time", kind="stable", ignore_index=True), roles)


def company() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw the edges and vertices of 2024, with a reorganisation in April and a quiet August.

    A vertex's job mostly follows its role in the middle of the year. Its office is drawn at random.
    """
    random = np.random.default_rng(1)
    names = ["-".join(pair) for pair in product(_COLOURS.split(), _THINGS.split())]
    edges, roles = planted_roles(len(names), months=12, reorganised=3)
    on_holiday = (edges["time"].dt.month == 8) & (random.random(len(edges)) < 0.6)
    jobs = np.where(random.random(len(names)) < 0.9, roles[6], random.permutation(roles[6]))
    vertices = {
        "id": np.arange(len(names)),
        "name": names,
        "job": np.array(_JOBS)[jobs],
        "office": random.choice(["north", "south"], len(names)),
    }
    return edges[~on_holiday], pd.DataFrame(vertices)


if __name__ == "__main__":
    parser = ArgumentParser(description="Write a year in a made-up company.")
    parser.add_argument("edges", help="the CSV file for the edges")
    parser.add_argument("vertices", nargs="?", help="the CSV file for names, jobs and offices")
    paths = parser.parse_args()
    for table, path in zip(company(), (paths.edges, paths.vertices), strict=True):
        if path:
            table.to_csv(path, index=False)
