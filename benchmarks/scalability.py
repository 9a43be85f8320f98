"""The paper's scalability study: refinement time against the number of vertices."""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import eep_spark
from benchmarks.common import SCRATCH, best_seconds, power_law_graph, print_table
from eep_spark.engines.spark.session import job_session
from eep_spark.positions.refinement import refine

SIZES = (25_000, 50_000, 100_000, 250_000, 500_000, 750_000, 1_000_000)
GAMMAS = (1.7, 1.9, 2.1, 2.3, 2.5, 2.7, 2.9)
EPSILONS = (2, 5, 8)
SPARK_SIZES, SPARK_GAMMAS, SPARK_EPSILON = (25_000, 250_000, 500_000, 1_000_000), (2.1, 2.9), 5
GROWTHS = {"n": lambda n: n, "n log n": lambda n: n * np.log(n), "n²": lambda n: n * n}


def measure() -> Iterator[tuple[str, int, float, int, float]]:
    for gamma in GAMMAS:
        for vertices in SIZES:
            graph = power_law_graph(vertices, gamma)
            for epsilon in EPSILONS:
                yield (
                    "local",
                    epsilon,
                    gamma,
                    vertices,
                    best_seconds(partial(refine, graph, epsilon), 15),
                )
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    with job_session() as spark:
        # This first run starts the workers, so that their start is not timed.
        eep_spark.partition(eep_spark.generate(SIZES[0], spark=spark), SPARK_EPSILON)
        for gamma in SPARK_GAMMAS:
            for vertices in SPARK_SIZES:
                edges = eep_spark.generate(vertices, gamma=gamma, seed=1)
                result = eep_spark.partition(edges, SPARK_EPSILON, spark=spark)
                if result.to_arrow() != eep_spark.partition(edges, SPARK_EPSILON).to_arrow():
                    raise SystemExit("the engines disagree")
                yield "Spark", SPARK_EPSILON, gamma, vertices, result.summary()["seconds"]["refine"]


def fits(times: pd.DataFrame) -> Iterator[list[str]]:
    """Fit a + b·g(n) for each growth g and report R², at the ε of the paper's own fits."""
    for (engine, gamma), curve in times[times["epsilon"] == 5].groupby(
        ["engine", "gamma"], sort=False
    ):
        sizes, seconds = curve["vertices"].to_numpy(float), curve["seconds"].to_numpy()
        explained = (np.corrcoef(growth(sizes), seconds)[0, 1] ** 2 for growth in GROWTHS.values())
        slope = np.polyfit(np.log(sizes), np.log(seconds), 1)[0]
        fit = (f"{share:.3f}" for share in explained)
        yield [engine, gamma, f"{seconds[-1]:.2f} s", *fit, f"{slope:.2f}"]


def plot(times: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    panels = times.groupby(["engine", "epsilon"], sort=False)
    for axes, ((engine, epsilon), panel) in zip(
        figure.subplots(1, len(panels), sharey=True), panels, strict=True
    ):
        for gamma, curve in panel.groupby("gamma"):
            style = f"C{GAMMAS.index(gamma)}.-"
            axes.loglog(curve["vertices"], curve["seconds"], style, label=f"γ = {gamma}")
        axes.set(title=f"{engine}, ε = {epsilon}", xlabel="vertices")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("seconds of refinement")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def main() -> None:
    times = pd.DataFrame(measure(), columns=["engine", "epsilon", "gamma", "vertices", "seconds"])
    SCRATCH.mkdir(parents=True, exist_ok=True)
    times.to_csv(SCRATCH / "scalability.csv", index=False)
    plot(times).savefig(SCRATCH / "scalability.png", dpi=90)
    print_table(
        "Fits at ε = 5 (R²)", ["Engine", "γ", "1M vertices", *GROWTHS, "Log-log slope"], fits(times)
    )
    print(f"\nThe times and the plot are in {SCRATCH}")


if __name__ == "__main__":
    main()
