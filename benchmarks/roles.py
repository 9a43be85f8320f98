"""How good the roles are: against known roles, through time, and as a forecast.

Arguments pick some of its parts: quality, change, evidence and cost. Only the last needs an idle
machine.

GraphRole needs an old pandas, so it runs in the Python that GRAPHROLE_PYTHON names, or else in an
environment that this makes under out/.
"""

import json
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import roles_change, roles_cost, roles_evidence
from benchmarks.common import FACEBOOK, SCRATCH, data_file, print_table, run
from eep_spark import roles
from eep_spark.evolution.forecast import degree_bands, outcome, r_squared
from eep_spark.examples import planted_roles
from eep_spark.role_discovery import balancing, choosing

SEEDS = range(5)
ENRON = "static/email-Enron.txt.gz"
FORECASTS = {
    "Facebook, G1 → G2": (FACEBOOK, "2007-06-30", "2008-03-31"),
    "Facebook, G2 → G3": (FACEBOOK, "2008-03-31", "2008-12-31"),
    "CollegeMsg": ("temporal/CollegeMsg.txt.gz", "2004-05-20", "2004-10-31"),
    "Bitcoin OTC": ("temporal/soc-sign-bitcoinotc.csv.gz", "2013-06-30", "2016-01-31"),
}
SERIES: dict[str, tuple[str, str | int]] = {
    "Manufacturing e-mail, by month": ("temporal/manufacturing-email.csv.gz", "1mo"),
    "Hospital, by day": ("labelled/hospital_lyon_contacts.dat.gz", 86_400),
    "CollegeMsg, by month": ("temporal/CollegeMsg.txt.gz", "1mo"),
}
TOO_LARGE_FOR_GRAPHROLE = ("Film", "Actor")


def read(name: str, columns: list[str], header: int | None = None) -> pd.DataFrame:
    return pd.read_csv(data_file(name), sep=r"\s+", names=columns, header=header)


def labelled_graphs() -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    """Each graph's name, its edges, and the known roles by id."""
    ends, labels = ["src", "dst"], ["id", "label"]
    for sigma in (0, 0.5, 1):
        planted = planted_roles(sigma=sigma)
        yield f"Planted, σ = {sigma}", planted.edges[ends], pd.Series(planted.roles[0])
    for name in ("Brazil", "Europe", "USA"):
        known = read(f"airports/labels-{name.lower()}-airports.txt", labels, header=0)
        edges = read(f"airports/{name.lower()}-airports.edgelist", ends)
        yield f"{name} airports", edges, known.groupby("id")["label"].first()
    for name in TOO_LARGE_FOR_GRAPHROLE:
        known = read(f"labelled/{name.lower()}.lbl.gz", labels)
        edges = read(f"labelled/{name.lower()}.edge.gz", ends)
        yield name, edges, known.groupby("id")["label"].first()
    contacts = read("labelled/hospital_lyon_contacts.dat.gz", ["time", *ends, "of_src", "of_dst"])
    jobs = pd.concat([contacts.groupby(end)[f"of_{end}"].first() for end in ends])
    yield "Hospital", contacts[ends], jobs.groupby(level=0).first()


def score(found: pd.Series, known: pd.Series) -> float:
    return adjusted_mutual_info_score(*known.align(found, join="inner"))


def graphrole(edges: pd.DataFrame, k: int) -> pd.Series:
    python = Path(os.environ.get("GRAPHROLE_PYTHON", SCRATCH / "graphrole" / "bin" / "python"))
    if "GRAPHROLE_PYTHON" not in os.environ:
        run([sys.executable, "-m", "venv", python.parents[1]])
        run([python, "-m", "pip", "install", "graphrole==1.1.1", "numpy<2"])
    SCRATCH.mkdir(parents=True, exist_ok=True)
    edges.to_csv(path := SCRATCH / "graphrole-edges.csv", index=False)
    done = run([python, "-I", Path(__file__).with_name("graphrole_peer.py"), path, k])
    return pd.Series(dict(json.loads(done.output)))


def known_roles() -> Iterator[list[str]]:
    scores = []
    for name, edges, known in labelled_graphs():
        found = roles(edges, 8).misfits.set_index("id")
        bands = pd.Series(degree_bands(found["degree"].to_numpy()), found.index)
        scores.append([score(found["role"], known), score(bands, known)])
        peer = "" if name in TOO_LARGE_FOR_GRAPHROLE else f"{score(graphrole(edges, 8), known):.2f}"
        yield [name, *(f"{value:.2f}" for value in scores[-1]), peer]
    yield ["Mean", *(f"{value:.3f}" for value in np.mean(scores, axis=0)), ""]


def planted_graphs() -> Iterator[list[str]]:
    figures: dict[str, list[float]] = {}
    for seed in SEEDS:
        for sigma in (0, 0.5, 1):
            planted = planted_roles(sigma=sigma, seed=seed)
            found = score(pd.Series(roles(planted.edges, 4).to_dict()), pd.Series(planted.roles[0]))
            figures.setdefault(f"Adjusted mutual information, σ = {sigma}", []).append(found)
        for name, value in fresh_graph(seed).items():
            figures.setdefault(name, []).append(value)
    for name, values in figures.items():
        yield [name, f"{min(values):.3f}", f"{np.mean(values):.3f}"]


def fresh_graph(seed: int) -> dict[str, float]:
    old, new = planted_roles(seed=seed), planted_roles(20_000, seed=seed + 100)
    model = roles(old.edges, 4)
    fitted, placed = model.to_pandas(), roles(new.edges, model=model).to_pandas()
    meaning = pd.crosstab(fitted["role"], old.roles[0, fitted["id"]]).idxmax(axis=1)
    right = placed["role"].map(meaning) == new.roles[0, placed["id"]]
    return {"Right labels from a saved model, on a fresh graph of 20,000": right.mean()}


def forecasts() -> Iterator[list[str]]:
    for name, (file, *moments) in FORECASTS.items():
        before, after = (
            roles(data_file(file), 8, until=m).misfits.set_index("id") for m in moments
        )
        degrees = before["degree"].to_numpy()
        gains = outcome(degrees, after["degree"][before.index].to_numpy(), cumulative=True)
        candidates = before["role"].to_numpy(), degree_bands(degrees)
        yield [name, *(f"{r_squared(labels, gains):.3f}" for labels in candidates)]


def modularity(file: str) -> str:
    table = roles(data_file(file), 8).overview
    ends = table["vertices"] * table["mean_degree"]
    return f"{np.average(table['within'] - table['within_by_chance'], weights=ends):.2f}"


def communities() -> Iterator[list[str]]:
    for name, file in ("Facebook", FACEBOOK), ("Enron", ENRON):
        largest = roles(data_file(file), 12).overview["share"].max()
        with mock.patch.object(choosing, "COMMUNITY_BRAKE", 0):
            unbraked = modularity(file)
        yield [name, f"{largest:.0%}", modularity(file), unbraked]


def lasting() -> Iterator[list[str]]:
    for name, (file, window) in SERIES.items():
        with mock.patch.object(balancing, "MAX_FACTOR", 1):
            unbalanced = roles(data_file(file), 6, window=window, memory=False).to_pandas()
        tables = roles(data_file(file), 6, window=window, memory=False).to_pandas(), unbalanced
        yield [name, *(f"{score(table['role'], table['snapshot']):.2f}" for table in tables)]


def quality() -> None:
    header = ["Graph", "Roles", "Degree bands", "GraphRole"]
    print_table("Adjusted mutual information with known roles, k = 8", header, known_roles())
    header = ["Planted graphs, k = 4", f"Worst of {len(SEEDS)} seeds", "Mean"]
    print_table("Planted roles", header, planted_graphs())
    print_table("Forecast R², k = 8", ["Snapshots", "Roles", "Degree bands"], forecasts())
    header = ["Graph", "Largest of 12 roles", "Modularity of 8", "Without the brake"]
    print_table("Sizes and communities", header, communities())
    header = ["Series", "Roles", "Without balancing"]
    print_table("Adjusted mutual information of role and snapshot, k = 6", header, lasting())


def main() -> None:
    logging.getLogger("eep_spark").setLevel(logging.ERROR)
    parts = {
        "quality": quality,
        "change": roles_change.main,
        "evidence": roles_evidence.main,
        "cost": roles_cost.main,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
