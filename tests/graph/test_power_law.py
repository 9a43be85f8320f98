import hashlib
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eep_spark
from eep_spark._utils.threads import capped
from eep_spark.graph import power_law as generation
from eep_spark.graph.power_law import power_law


@given(st.data(), st.integers(2, 120), st.floats(1.7, 2.9), st.integers(0, 99))
def test_exactly_the_vertices_and_edges_asked_for(data, vertices, gamma, seed):
    most = max(vertices * (vertices - 1) // 4, vertices - 1)
    edges = data.draw(st.integers((vertices + 1) // 2, most))
    src, dst = power_law(vertices, gamma=gamma, edges=edges, seed=seed)
    assert len(set(zip(src, dst, strict=True))) == len(src) == edges
    assert (src < dst).all()
    assert {*src, *dst} == set(range(vertices))


@pytest.mark.parametrize("gamma", [1.7, 2.1, 2.5, 2.9])
def test_degrees_follow_the_power_law(gamma):
    holders = np.bincount(np.bincount(np.concatenate(power_law(50_000, gamma=gamma, seed=3))))
    slope = np.polyfit(np.log(np.arange(1, 13)), np.log(holders[1:13]), 1)[0]
    assert slope == pytest.approx(-gamma, abs=0.06)


def test_the_seed_decides():
    first, again, other = (eep_spark.generate(500, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert len(first.merge(other)) < len(first) / 4


def digest(numbers):
    return hashlib.sha256(np.ascontiguousarray(numbers, "<i8").tobytes()).hexdigest()[:12]


@pytest.mark.parametrize(
    ("arguments", "released"),
    [
        ({"vertices": 2}, "9d34149fbd1f"),
        ({"vertices": 501, "seed": 4}, "e1cd114ae301"),
        ({"vertices": 60, "edges": 880, "gamma": 1.7, "seed": 2}, "ece58b3869d2"),
        (
            {"vertices": 5000, "edges": 90_000, "gamma": 2.1, "seed": 1, "timestamps": True},
            "527445681eae",
        ),
    ],
)
@pytest.mark.parametrize(("chunk", "threads"), [(generation.CHUNK, 1), (777, 3)])
def test_a_seed_gives_the_graph_that_was_released(arguments, released, chunk, threads, monkeypatch):
    monkeypatch.setattr(generation, "CHUNK", chunk)
    with capped(threads):
        assert digest(eep_spark.generate(**arguments).to_numpy()) == released


def test_more_stubs_than_32_bits_can_number():
    model = generation.power_law_model(5_000_000, gamma=2.1, edges=3_000_000_000, seed=1)
    assert digest(model.candidates(model.pairs - 500, model.pairs + 500)) == "a830a96f9c7a"


def test_with_timestamps_vertices_and_edges_keep_arriving():
    edges = eep_spark.generate(2000, edges=8000, timestamps=True)
    years = [eep_spark.partition(edges, 9, until=f"{year}-12-31") for year in range(2020, 2024)]
    for earlier, later in pairwise(years):
        assert 0 < earlier.vertices < later.vertices
        assert earlier.edges < later.edges
    assert (years[-1].vertices, years[-1].edges) == (2000, 8000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vertices": 1}, "number of vertices must be from 2"),
        ({"vertices": 10, "gamma": 1}, "gamma must be above 1"),
        ({"vertices": 10, "edges": 44}, "from 5 to 22 edges"),
        ({"vertices": 10, "seed": -1}, "seed must be a whole number, 0 or above"),
    ],
)
def test_impossible_requests(arguments, message):
    with pytest.raises(eep_spark.EepError, match=message):
        eep_spark.generate(**arguments)
