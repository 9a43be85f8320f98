"""Cutting one edge list into windows."""

from collections import Counter
from datetime import date

import networkx as nx
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from eep_spark import EepError, evolve
from eep_spark.engines.local import LocalEngine
from eep_spark.temporal.series_plan import plan_series
from tests.evolution.studies import DATES, growing_edges
from tests.temporal.snapshots import chain, held, members, table

HOUR = pd.Timedelta(hours=1)
ends = st.integers(0, 4)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(ends, ends, st.integers(1, 12), st.integers(1, 9)), min_size=8, max_size=40),
    st.sets(st.integers(1, 14), min_size=2, max_size=4),
    st.integers(1, 8),
    st.sampled_from([{}, {"reciprocal": True}, {"directed": True, "weight": "weight"}]),
)
def test_a_window_equals_a_plain_filter_of_the_rows(rows, at, window, options):
    expected = {}
    for moment in sorted(at):
        arcs = Counter()
        for src, dst, time, weight in rows:
            arcs[src, dst] += weight * (moment - window < time <= moment)
        arcs = +arcs
        if options.get("reciprocal"):
            arcs = {(u, v): 1 for u, v in arcs if u != v and (v, u) in arcs}
        if arcs:
            expected[str(moment)] = arcs
    assume(len(expected) >= 2)
    found = members(table(rows), at, window=window, **options)
    assert [member.origin["until"] for member in found] == list(expected)
    for member, arcs in zip(found, expected.values(), strict=True):
        graph = nx.DiGraph() if options.get("directed") else nx.Graph()
        graph.add_weighted_edges_from((*pair, weight) for pair, weight in arcs.items())
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        network, ids = member.loaded.network, sorted(graph)
        assert network.vertices.ids.to_pylist() == ids
        ways = [graph.out_degree, graph.in_degree] if graph.is_directed() else [graph.degree]
        sums = [[way(vertex, options.get("weight")) for vertex in ids] for way in ways]
        assert network.strengths.tolist() == sums


@settings(max_examples=60)
@given(
    st.sampled_from(["2019-11-30", "2020-01-31", "2020-02-29", "2020-03-01 13:00"]),
    st.lists(st.integers(0, 2 * 365 * 2), max_size=12),
    st.sampled_from(["1mo", "3mo", "1y", "45d", "2w", "996h"]),
)
def test_windows_as_long_as_their_interval_hold_each_row_once(start, half_days, interval):
    times = [pd.Timestamp(start) + 12 * HOUR * count for count in (0, *half_days, 800)]
    found = members(chain(times), every=interval, window=interval)
    assert sorted(row for member in found for row in held(member)) == list(range(len(times)))


@pytest.mark.parametrize(
    ("times", "every", "expected"),
    [
        (range(1, 7), 2, [[0, 1], [2, 3], [4, 5]]),
        (range(3), 1, [[0], [1], [2]]),
        ([0, 0.1, 0.2, 0.3, 0.4], 0.2, [[0], [1, 2], [3, 4]]),
    ],
)
def test_windows_of_plain_numbers_count_back_from_the_last_row(times, every, expected):
    assert list(map(held, members(chain(times), window=every))) == expected


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (
            {"at": ["2020-02-29", "2020-03-31"], "window": "1mo"},
            [("2020-02-01", "2020-02-29"), ("2020-03-01", "2020-03-31")],
        ),
        (
            {"at": [date(2020, 1, 10), date(2020, 4, 1)], "window": "3d"},
            [("2020-01-08", "2020-01-10"), ("2020-03-30", "2020-04-01")],
        ),
        (
            {"every": "2mo", "window": "1w"},
            [("2020-02-23", "2020-02-29"), ("2020-04-24", "2020-04-30")],
        ),
        (
            {"window": "1mo", "since": "2020-01-31", "until": "2020-03-30"},
            [("2020-01-31", "2020-02-28"), ("2020-02-29", "2020-03-30")],
        ),
    ],
)
def test_a_window_of_days_is_named_by_its_first_and_last_day(arguments, expected):
    edges = growing_edges()
    found = members(edges, **arguments)
    assert [(member.origin["since"], member.origin["until"]) for member in found] == expected
    for member, days in zip(found, expected, strict=True):
        rows = edges[edges["time"].between(*days)]
        assert member.loaded.network.rows == len(rows)
        assert held(member) == sorted({*rows["src"], *rows["dst"]})


def test_a_window_holds_its_moment_and_not_its_start():
    edges = chain(pd.date_range("2020-01-01", periods=9, freq=HOUR))
    first, second = members(edges, ["2020-01-01 03:00", "2020-01-01 08:00"], window="2h")
    assert (held(first), held(second)) == ([2, 3], [7, 8])
    assert first.origin == {"after": "2020-01-01 01:00:00+00:00", "until": "2020-01-01 03:00"}


def test_since_and_until_bound_a_cumulative_series():
    found = members(growing_edges(), every="1mo", since="2020-02-01", until="2020-03-10")
    assert [(m.origin["until"], m.loaded.network.rows) for m in found] == [
        ("2020-02-29", 29),
        ("2020-03-10", 39),
    ]


def test_quiet_and_partial_windows_get_one_warning_each(caplog):
    days = ["2020-01-01", "2020-03-05", "2020-05-02"]
    study = evolve(chain(pd.to_datetime(days)), 0, window="1mo", betweenness="none")
    assert study.snapshots["since"].tolist() == ["2020-01-01", "2020-03-01", "2020-05-01"]
    partial, quiet = (record.getMessage() for record in caplog.records if record.levelno > 20)
    assert partial.endswith("may look quiet: 2020-05-01 to 2020-05-31")
    assert quiet.endswith("left out: 2020-02-01 to 2020-02-29; 2020-04-01 to 2020-04-30")


def test_a_warning_is_said_once_for_all_snapshots(caplog):
    evolve([nx.DiGraph([(0, 1)])] * 3, 0, betweenness="none")
    assert caplog.text.count("directions are ignored") == 1


def test_the_input_is_read_once(monkeypatch):
    reads, read = [], LocalEngine.read_edges
    monkeypatch.setattr(LocalEngine, "read_edges", lambda _, *a: reads.append(1) or read(*a))
    assert len(members(growing_edges(), window="2w")) == 9
    assert len(reads) == 1


def test_a_list_of_rows_is_one_edge_list():
    study = evolve([(1, 2, 1), (2, 3, 2), (3, 4, 2)], 0, at=[1, 2], time=3, betweenness="none")
    assert study.snapshots["edges"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": DATES, "window": "soon"}, "window must be an interval"),
        ({"at": DATES, "window": 5}, "window needs a unit, such as 5d"),
        ({"window": "9y"}, "window 9y gives only one snapshot"),
        ({"at": DATES[1:], "window": "1d"}, "needs two snapshots, but these are empty: 2020-12-31"),
        ({"every": "1mo", "since": "2021-01-01"}, "no edge has a time since 2021-01-01,"),
    ],
)
def test_bad_windows_are_refused_in_words(arguments, message):
    with pytest.raises(EepError, match=message):
        members(growing_edges(), **arguments)


def test_files_take_no_window():
    with pytest.raises(EepError, match="cuts one timestamped edge list"):
        plan_series(["a.csv", "b.csv"], None, None, "1mo")
