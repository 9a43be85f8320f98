"""Graphs and series in which the truth is known, for the benchmarks and the tests of roles."""

import numpy as np
import pandas as pd

from eep_spark import Roles, roles
from eep_spark.examples import Planted, planted_roles

# These are the shares of hubs, their brokers, the brokers' clients, the hubs' followers, and a
# group that keeps to itself.
SHARES = 0.05, 0.2, 0.3, 0.25, 0.2
# These are the shares of the edges between two roles. The last tenth joins any two vertices.
PAIRS = {(0, 0): 0.05, (0, 1): 0.12, (1, 2): 0.3, (0, 3): 0.25, (4, 4): 0.18, (-1, -1): 0.1}


def five_roles(
    vertices: int = 5000, *, months: int = 1, ties: float = 6, sigma: float = 0.5, seed: int = 0
) -> Planted:
    """Return a series like that of `planted_roles`, with five roles and `ties` to a vertex."""
    random = np.random.default_rng(seed)
    activity = random.lognormal(0, sigma, vertices)
    roles = random.choice(len(SHARES), (months, vertices), p=SHARES)
    frames = []
    for month in range(months):
        if month:
            roles[month] = np.where(random.random(vertices) < 0.05, roles[month], roles[month - 1])
        day = np.datetime64("2024-01") + month
        for pair, share in PAIRS.items():
            odds = [activity * ((roles[month] == role) | (role < 0)) for role in pair]
            count = int(share * ties * vertices / 2)
            src, dst = (random.choice(vertices, count, p=each / each.sum()) for each in odds)
            days = random.choice(np.arange(day, day + 1, dtype="datetime64[D]"), count)
            frames.append(pd.DataFrame({"src": src, "dst": dst, "time": days}))
    return Planted(pd.concat(frames, ignore_index=True).query("src != dst"), roles)


def four_sparse_roles(vertices: int = 5000, *, months: int = 1, seed: int = 0) -> Planted:
    """Return the roles of `planted_roles`, thinned to about six ties to a vertex."""
    edges, roles = planted_roles(vertices, months=months, seed=seed)
    return Planted(edges.sample(3 * vertices * months, random_state=seed), roles)


def random_edges(vertices: int, edges: int, seed: int, tail: float | None = None) -> pd.DataFrame:
    """Return edges whose ends are drawn evenly, or by activities with this Pareto tail index."""
    random = np.random.default_rng(seed)
    odds = np.ones(vertices) if tail is None else random.pareto(tail, vertices) + 1
    src, dst = random.choice(vertices, (2, edges), p=odds / odds.sum())
    return pd.DataFrame({"src": src, "dst": dst, "time": random.integers(0, 1000, edges)})


def roles_by_relation(vertices: int = 2000, seed: int = 0) -> Planted:
    """Return four roles of one size and degree, which mix evenly once the relations are merged."""
    random = np.random.default_rng(seed)
    roles = random.integers(4, size=vertices)
    src, dst = random.integers(vertices, size=(2, 6 * vertices))
    relation = np.array([[0, 0, 0, 1], [0, 1, 2, 1], [0, 2, 2, 2], [1, 1, 2, 0]])[
        roles[src], roles[dst]
    ]
    relation = np.where(random.random(len(src)) < 0.1, random.integers(3, size=len(src)), relation)
    names = np.array(["advice", "friends", "reports"])[relation]
    return Planted(pd.DataFrame({"src": src, "dst": dst, "relation": names}), roles[None])


def moves_found(
    changes: pd.DataFrame, planted: Planted, first: int = 0
) -> tuple[float, float, float]:
    """Compare the reported changes with the planted moves, from the step `first` on.

    Returns the share of the moves that are reported at their step; the same among the moves whose
    vertex has a tie both before and after; and the share of the reported changes that are moves.
    """
    moved, present = planted.roles[1:] != planted.roles[:-1], np.zeros(planted.roles.shape, bool)
    present[_months(planted).to_numpy()[:, None] - 1, planted.edges[["src", "dst"]]] = True
    moved[:first] = False
    true = moved[changes["earlier"].str[1:].astype(int) - 1, changes["id"]]
    visible = moved & present[1:] & present[:-1]
    return true.sum() / moved.sum(), true.sum() / visible.sum(), true.mean()


def _months(planted: Planted) -> pd.Series:
    """Return each row's month, from 1."""
    return planted.edges["time"].dt.to_period("M").rank(method="dense").astype(int)


def nightly(planted: Planted, k: int, first: int) -> list[Roles]:
    """Fit the first months, and then resume with each further month. Return all the results."""
    months = _months(planted)
    results = [roles(planted.edges[months <= first], k, window="1mo")]
    for month in range(first + 1, len(planted.roles) + 1):
        results.append(roles(planted.edges[months == month], resume=results[-1]))
    return results


def random_cliques(vertices: int, cliques: int, snapshots: int = 1, seed: int = 0) -> pd.DataFrame:
    """Return snapshots in which each clique joins eight vertices that are drawn at random."""
    random, (first, second) = np.random.default_rng(seed), np.triu_indices(8, 1)
    members = np.array([random.choice(vertices, 8, False) for _ in range(cliques * snapshots)])
    times = np.repeat(np.arange(snapshots) + 1, cliques * len(first))
    ends = {"src": members[:, first].ravel(), "dst": members[:, second].ravel()}
    return pd.DataFrame({**ends, "time": times})
