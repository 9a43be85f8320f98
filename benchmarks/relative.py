"""The relative tolerance: what it costs beside the same ε without it, and what it gives."""

import sys
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

import eep_spark
from benchmarks.common import (
    FACEBOOK,
    FLICKR,
    best_seconds,
    data_file,
    power_law_graph,
    print_table,
    real_graph,
)
from benchmarks.submitting import submit
from eep_spark.graph.csr import Graph
from eep_spark.positions.refinement import refine

SHARES = (0, 0.25, 0.5, 1)
STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "Facebook": (FACEBOOK, {"at": ["2008-03-31", "2008-12-31"]}),
    "CollegeMsg": ("temporal/CollegeMsg.txt.gz", {"at": ["2004-05-20", "2004-10-31"]}),
    "Bitcoin OTC": ("temporal/soc-sign-bitcoinotc.csv.gz", {"at": ["2013-06-30", "2016-01-31"]}),
    "E-mail": ("temporal/manufacturing-email.csv.gz", {"window": "1mo", "directed": True}),
}


def refinement_times(graphs: dict[str, Graph]) -> Iterator[list[str]]:
    for name, graph in graphs.items():
        for epsilon in (1, 2, 5):
            both = [partial(refine, graph, epsilon, relative=Fraction(n, 2)) for n in (0, 1)]
            # The two take turns, so that a busy moment slows both.
            plain, relative = np.min([[best_seconds(w, 1) for w in both] for _ in range(7)], axis=0)
            yield [
                name,
                str(epsilon),
                f"{plain:.3f} s",
                f"{relative:.3f} s",
                f"{relative / plain:.2f}",
            ]


def spark_jobs() -> Iterator[list[str]]:
    for share in (0, 0.5):
        summary = submit("partition", data_file(FACEBOOK), "-e", 1, "--relative", share).summary
        yield [str(share), f"{summary['positions']:,}", str(summary["spark_jobs"])]


def peers(graphs: dict[str, Graph]) -> Iterator[list[str]]:
    for epsilon, share in [(1, 0), (8, 0), (1, 0.25), (1, 0.5), (1, 1)]:
        row = [f"ε = {epsilon}, ρ = {share}"]
        for graph in graphs.values():
            labels = refine(graph, epsilon, relative=Fraction(share)).labels
            sizes = np.bincount(labels)
            alone = graph.degrees[sizes[labels] == 1].sum() / graph.degrees.sum()
            row.append(f"{len(sizes):,}; {alone:.1%}; {sizes.max() / len(labels):.0%}")
        yield row


def forecasts() -> Iterator[list[str]]:
    for name, (file, snapshots) in STUDIES.items():
        study = eep_spark.evolve(
            data_file(file), 1, relative=SHARES, betweenness="none", **snapshots
        )
        findings = study._findings()
        r2 = findings.scores["r2"].drop(["epsilon=0", "degree"])
        earlier = study.partitions.query("snapshot == 'G1'")["positions"][1:-1]
        cells = [f"{count:,}; {score:.3f}" for count, score in zip(earlier, r2, strict=False)]
        yield [name, *cells, f"{r2['degree-bands']:.3f}"]


def main() -> None:
    """Print the tables. The flag --no-spark leaves out the one that needs Spark."""
    graphs = {"Facebook G3": real_graph("facebook-g3"), "Enron": real_graph("enron")}
    title = "Positions; ends of edges at singletons; vertices in the largest position"
    print_table(title, ["Tolerance", *graphs], peers(graphs))
    graphs["Flickr's size"] = power_law_graph(FLICKR["vertices"], 2.1, FLICKR["edges"])
    header = ["Graph", "ε", "Without", "With --relative 0.5", "Ratio"]
    print_table("Refinement, warm", header, refinement_times(graphs))
    header = ["Network", *(f"ρ = {share}" for share in SHARES), "Degree bands"]
    print_table("ε = 1: first snapshot's positions; forecast R²", header, forecasts())
    if "--no-spark" not in sys.argv:
        print_table("Facebook G3 on Spark, ε = 1", ["ρ", "Positions", "Jobs"], spark_jobs())


if __name__ == "__main__":
    main()
