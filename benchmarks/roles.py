"""How good the roles are. Arguments pick some of the parts: teams, known, evidence and change."""

import logging
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import roles_change, roles_evidence
from benchmarks.common import print_table
from benchmarks.known_roles import Labelled, other_networks, sixteen_networks
from benchmarks.roles_baselines import bands_of_degree, graph_tool, louvain
from benchmarks.teams import teams
from eep_spark import Roles, roles

TEAM_SEEDS = range(20)
# graph-tool is slow, so it gets only the first of the graphs of teams, and no larger network.
GRAPH_TOOL_SEEDS, MAX_GRAPH_TOOL_EDGES = 3, 100_000


def score(found: Roles | pd.Series | None, known: pd.Series) -> float:
    """Return the adjusted mutual information, over the vertices that have a known class."""
    if found is None:
        return np.nan
    labels = pd.Series(found.to_dict()) if isinstance(found, Roles) else found
    return adjusted_mutual_info_score(*known.align(labels, join="inner"))


def _figures(values: Any) -> list[str]:
    return ["not run" if np.isnan(value) else f"{value:.3f}" for value in values]


def jobs_in_teams() -> Iterator[list[str]]:
    drawn = [teams(seed) for seed in TEAM_SEEDS]
    scores: dict[str, list[list[float]]] = {}
    networks = [Labelled(f"teams-{n}", e, people["job"]) for n, (e, people) in enumerate(drawn)]
    peers = graph_tool(networks[:GRAPH_TOOL_SEEDS])
    for seed, (network, (edges, people)) in enumerate(zip(networks, drawn, strict=True)):
        first_half = people["team"].to_numpy()[edges] < people["team"].nunique() / 2
        model = roles(edges[first_half.all(axis=1)], "auto")
        methods = {
            "Roles, `-k auto`": roles(edges, "auto"),
            "Fitted to half the teams, on the others": roles(
                edges[~first_half.any(axis=1)], model=model
            ),
            "Degree bands": bands_of_degree(network),
            "Louvain": louvain(network),
        }
        if seed < len(peers):
            methods[f"graph-tool, first {len(peers)} seeds"] = peers[seed]
            methods[f"Roles, first {len(peers)} seeds"] = methods["Roles, `-k auto`"]
        for name, found in methods.items():
            scores.setdefault(name, []).append([score(found, people[c]) for c in ("job", "team")])
    for name, values in scores.items():
        yield [name, *_figures([*np.mean(values, axis=0), np.min(values, axis=0)[0]])]


def known_classes(networks: Sequence[Labelled]) -> Iterator[list[str]]:
    small = [network for network in networks if len(network.edges) <= MAX_GRAPH_TOOL_EDGES]
    peers, scores = dict(zip((each.name for each in small), graph_tool(small), strict=True)), []
    for network in networks:
        options: dict[str, Any] = {c: c for c in ("weight", "relation") if c in network.edges}
        options["directed"] = network.directed
        fixed, chosen = (roles(network.edges, k, **options) for k in (network.k, "auto"))
        methods = fixed, chosen, bands_of_degree(network), louvain(network), peers.get(network.name)
        scores.append([score(found, network.classes) for found in methods])
        yield [
            network.name,
            str(network.k),
            *_figures(scores[-1]),
            f"{chosen.k}, {chosen.evidence}",
        ]
    yield ["Mean", "", *_figures(np.mean(scores, axis=0)), ""]


def print_teams() -> None:
    header = ["Method", "With the job", "With the team", "With the job, worst seed"]
    print_table("Adjusted mutual information in teams", header, jobs_in_teams())


def print_known() -> None:
    header = ["Network", "k", "Roles", "`auto`", "Degree bands", "Louvain", "graph-tool", "Chosen"]
    for title, networks in ("sixteen", sixteen_networks()), ("further", other_networks()):
        rows = known_classes(list(networks))
        print_table(f"Adjusted mutual information on {title} networks", header, rows)


def main() -> None:
    logging.getLogger("eep_spark").setLevel(logging.ERROR)
    parts = {
        "teams": print_teams,
        "known": print_known,
        "evidence": roles_evidence.main,
        "change": roles_change.main,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
