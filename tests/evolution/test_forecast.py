import math
from statistics import mean

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from eep_spark import evolve
from eep_spark.evolution.forecast import degree_bands
from tests.evolution.studies import DATES, growing_edges, rows

# Positions and R² at ε = 1, for ρ = 0, 0.25, 0.5 and 1; then the R² of degree bands.
FROM_A_PROTOTYPE = [
    (
        "facebook-links-monthly.tsv.gz",
        ["2007-06-30", "2008-03-31"],
        [2755, 699, 137, 25, 16],
        [0.247, 0.398, 0.402, 0.396, 0.407],
    ),
    (
        "facebook-links-monthly.tsv.gz",
        ["2008-03-31", "2008-12-31"],
        [5754, 966, 195, 34, 17],
        [0.255, 0.419, 0.424, 0.417, 0.430],
    ),
    (
        "CollegeMsg.txt.gz",
        ["2004-05-20", "2004-10-31"],
        [270, 128, 45, 18, 15],
        [0.178, 0.353, 0.372, 0.373, 0.374],
    ),
    (
        "soc-sign-bitcoinotc.csv.gz",
        ["2013-06-30", "2016-01-31"],
        [437, 214, 74, 25, 18],
        [0.036, 0.203, 0.209, 0.223, 0.214],
    ),
]


def r2_by_the_definition(position, y):
    overall, errors = mean(y.values()), []
    for vertex in y:
        others = [y[u] for u in y if u != vertex and position[u] == position[vertex]]
        errors.append(y[vertex] - (sum(others) + 2 * overall) / (len(others) + 2))
    return 1 - sum(e**2 for e in errors) / sum((value - overall) ** 2 for value in y.values())


@pytest.mark.parametrize("window", [None, "30d"])
def test_forecast_and_churn_equal_the_definition(window):
    edges = growing_edges()
    study = evolve(edges, 1, relative=0.5, at=DATES[:2], window=window, betweenness="none")
    starts = study.snapshots.get("since", ["2000-01-01"] * 2)
    before, after = (
        nx.from_pandas_edgelist(edges[edges["time"].between(*days)], "src", "dst")
        for days in zip(starts, DATES, strict=False)
    )
    later = {v: after.degree[v] if v in after else 0 for v in before}
    y = {v: math.log1p(later[v] - (0 if window else before.degree[v])) for v in before}
    names = ["epsilon=0", "epsilon=1,relative=0.5", "degree"]
    positions = {name: dict(study.positions("G1", name).to_numpy()) for name in names}
    bands = {v: math.floor(2 * math.log2(degree)) for v, degree in before.degree}
    expected = {
        n: r2_by_the_definition(p, y) for n, p in [*positions.items(), ("degree-bands", bands)]
    }
    assert list(study.forecast) == ["earlier", "later", "partition", "r2"]
    assert study.forecast.set_index("partition")["r2"].to_dict() == pytest.approx(expected)

    gone = pd.Series({v: v not in after for v in before})
    assert gone.any() == bool(window) != study.churn.empty
    for name in names if window else ():
        shares = rows(study.churn, partition=name).set_index("position")["share"]
        assert shares.to_dict() == pytest.approx(gone.groupby(positions[name]).mean().to_dict())


def test_bands_are_exact_on_their_borders():
    degrees = [0, 1, 2, 3, 4, 5, 6, 181, 182, 2**20 - 1, 2**20, 2**31 - 1]
    assert degree_bands(np.array(degrees)).tolist() == [(d * d).bit_length() for d in degrees]


@pytest.mark.parametrize(("file", "at", "positions", "r2"), FROM_A_PROTOTYPE)
def test_real_networks(data, file, at, positions, r2):
    shares = [0, 0.25, 0.5, 1]
    study = evolve(data / "temporal" / file, 1, relative=shares, at=at, betweenness="none")
    bands = len(set(degree_bands(study.centralities["degree_earlier"].to_numpy())))
    assert [*rows(study.partitions, snapshot="G1")["positions"][1:-1], bands] == positions
    scores = study.forecast.set_index("partition")["r2"].drop(["epsilon=0", "degree"])
    assert scores.tolist() == pytest.approx(r2, abs=0.002)
    assert "None beats degree bands: the best draw level." in str(study)
