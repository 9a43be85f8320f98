"""The paper's opening example at any size: many teams, each with the same few jobs."""

import numpy as np
import pandas as pd


def teams(
    seed: int, degree: int = 24, count: int | None = None, sizes: tuple[int, int] = (120, 280)
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the edges, and each vertex's job and team. Nearly all ties stay inside a team.

    The seed draws the number of jobs, which jobs work together, and by default the number of teams.
    """
    random = np.random.default_rng(seed)
    jobs, drawn = random.integers(3, 7), random.choice([5, 10, 20])
    shares = random.dirichlet(np.full(jobs, 6))
    affinity = np.triu(random.lognormal(0, 1.2, (jobs, jobs)))
    team_sizes = random.integers(*sizes, count or drawn)
    team = np.repeat(np.arange(len(team_sizes)), team_sizes)
    job = random.choice(jobs, len(team), p=shares)
    tie_shares = affinity * np.outer(shares, shares) * (1 - np.eye(int(jobs)) / 2)
    edges = [random.integers(len(team), size=(len(team) * degree // 60, 2))]
    for size, end in zip(team_sizes, np.cumsum(team_sizes), strict=True):
        members = [end - size + np.flatnonzero(job[end - size : end] == j) for j in range(jobs)]
        expected = tie_shares / tie_shares.sum() * size * degree / 2
        for (a, b), ties in np.ndenumerate(random.poisson(expected)):
            if len(members[a]) and len(members[b]):
                edges.append(np.column_stack([random.choice(members[j], ties) for j in (a, b)]))
    table = pd.DataFrame(np.concatenate(edges), columns=["src", "dst"])
    return table, pd.DataFrame({"job": job, "team": team})
