"""Whether roles tell structure from chance. `benchmarks.roles` runs this."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from benchmarks.common import print_table
from benchmarks.planted import five_roles, random_cliques, random_edges, roles_by_relation
from benchmarks.roles_change import share_changed
from eep_spark import roles
from eep_spark.examples import Planted, planted_roles

SEEDS = range(3)
SIZE = 2000
GRAPHS: dict[str, Callable[..., pd.DataFrame | Planted]] = {
    "Random": partial(random_edges, SIZE, 6 * SIZE),
    "Heavy-tailed random": partial(random_edges, SIZE, 6 * SIZE, tail=1.3),
    "Random 8-cliques": partial(random_cliques, SIZE, SIZE // 4),
    **{f"Four planted, σ = {s}": partial(planted_roles, SIZE, sigma=s) for s in (0, 1)},
    **{f"Five planted, σ = {s}": partial(five_roles, SIZE, ties=12, sigma=s) for s in (0, 1)},
    "Four that differ only by relation": partial(roles_by_relation, SIZE),
}


def chosen_numbers() -> Iterator[list[str]]:
    for name, draw in GRAPHS.items():
        drawn = [draw(seed=seed) for seed in SEEDS]
        tables = [each.edges if isinstance(each, Planted) else each for each in drawn]
        relation = "relation" if "relation" in tables[0] else None
        results = [roles(edges, "auto", relation=relation) for edges in tables]
        levels = dict.fromkeys(found.evidence for found in results)
        yield [name, ", ".join(str(found.k) for found in results), ", ".join(levels)]


def series_of_cliques() -> Iterator[list[str]]:
    for vertices, cliques in (300, 150), (SIZE, SIZE // 4):
        found = roles(random_cliques(vertices, cliques, snapshots=6), 8, window=1)
        yield [f"{cliques} among {vertices}", found.evidence, f"{share_changed(found):.2%}"]


def main() -> None:
    print_table("-k auto", ["Graph", "k by seed", "Evidence"], chosen_numbers())
    header = ["Cliques in each snapshot", "Evidence", "Share that changes role"]
    print_table("Six snapshots of random 8-cliques, k = 8", header, series_of_cliques())
