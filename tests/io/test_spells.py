"""Snapshots of random spells, zones and filters, beside pandas, on both engines."""

from contextlib import closing
from datetime import datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark.engines.local import LocalEngine
from eep_spark.engines.spark.engine import SparkEngine
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.schedule import Timetable, read_timed_edges
from eep_spark.temporal.series_plan import plan_series
from tests.io.forms import rows_of

# Each zone, and a day a little before its clocks change.
ZONES = {
    "UTC": datetime(2021, 2, 26),
    "America/Los_Angeles": datetime(2021, 3, 12),
    "Europe/Berlin": datetime(2021, 10, 29),
    "Australia/Lord_Howe": datetime(2021, 10, 1),
}
DAYS = 6


def cut_edges(engine, source, schedule, options):
    edges = read_timed_edges(engine, source, schedule, None, options)
    return Timetable(edges, schedule, None, options).cut()


VERTEX = st.sampled_from("abcd")
# Minutes into a day: close to both midnights, and clear of the hours that the clocks change in.
MINUTES = st.sampled_from([0, 30, 720, 1410, 1439])
MOMENT = st.builds(timedelta, days=st.integers(0, DAYS - 1), minutes=MINUTES)


@st.composite
def logs(draw):
    """Rows with times on the zone's wall clocks, and how to read them."""
    zone = draw(st.sampled_from(list(ZONES)))
    row = st.tuples(
        VERTEX,
        st.lists(VERTEX, min_size=1, max_size=2).map("; ".join),
        st.lists(MOMENT, min_size=1, max_size=2).map(sorted),
        st.integers(-2, 2),
        st.sampled_from(["call", "text"]),
        st.sampled_from("xyz"),
    )
    first = ("a", "b", [timedelta(0)], 1, "call", "x")  # so that something passes the filter
    rows = [
        (src, dst, ZONES[zone] + times[0], ZONES[zone] + times[1] if times[1:] else None, *rest)
        for src, dst, times, *rest in [first, *draw(st.lists(row, min_size=5, max_size=20))]
    ]
    frame = pd.DataFrame(rows, columns=["src", "dst", "start", "stop", "w", "how", "site"])
    frame["stop"] = pd.to_datetime(frame["stop"])
    sites = ["x", *draw(st.sets(st.sampled_from("yz")))]
    return frame, zone, sites, draw(st.booleans()), draw(st.sampled_from([None, 1, 2]))


def expected_ties(frame, sites, first, last):
    rows = frame[frame["site"].isin(sites) & (frame["w"] != 0)]
    rows = rows[(rows["start"] <= last) & ~(rows["stop"] < first)]
    rows = rows.assign(dst=[cell.split("; ") for cell in rows["dst"]]).explode("dst")
    return sorted(
        (row.src, row.dst, abs(row.w), f"{row.how} ({'negative' if row.w < 0 else 'positive'})")
        for row in rows.itertuples()
    )


def check_snapshots(engine, folder, log):
    frame, zone, sites, in_utc, window = log
    written = frame.copy()
    for column in ("start", "stop") if in_utc else ():
        written[column] = frame[column].dt.tz_localize(zone).dt.tz_convert("UTC")
    written.to_csv(folder / "log.csv", index=False, date_format="%Y-%m-%dT%H:%M" + "Z" * in_utc)
    days = [ZONES[zone] + timedelta(days=day) for day in range(DAYS)]
    if window:
        at = [day.date() for day in days]
        periods = [(d + timedelta(1 - window), d + timedelta(1, microseconds=-1)) for d in days]
    else:
        at = [day + timedelta(hours=12) for day in days]
        periods = [(moment, moment) for moment in at]
    options = {"time": "start", "end": "stop", "timezone": zone, "where": {"site": sites}}
    options |= {"split": ";", "relation": "how", "sign": "w", "weight": "w"}
    schedule = plan_series("log", at, None, window and f"{window}d").schedule
    cuts = cut_edges(engine, folder / "log.csv", schedule, GraphOptions(**options))
    for (_, cut), period in zip(cuts, periods, strict=True):
        edges = cut if engine.name == "local" else cut.to_driver()
        rows = rows_of(edges.rows.select(["src", "dst", "weight", "relation"]))
        ties = sorted((*tie, edges.relations[relation]) for *tie, relation in rows)
        assert (ties, edges.declared) == (expected_ties(frame, sites, *period), ())


@settings(max_examples=50)
@given(logs())
def test_snapshots_match_pandas(tmp_path, log):
    check_snapshots(LocalEngine(), tmp_path, log)


@pytest.mark.connect
@settings(max_examples=4)
@given(logs())
def test_snapshots_match_pandas_on_spark(spark, tmp_path_factory, log):
    with closing(SparkEngine(spark)) as engine:
        check_snapshots(engine, tmp_path_factory.mktemp("log"), log)


# How a unit of time is written in a cell, the moment that ends it, and its length as a window.
UNITS = {
    "numbers": (lambda n: f"{n}.0", lambda n: n, 1),
    "years": (lambda n: f"200{n}", lambda n: f"200{n}-12-31", "1y"),
    "days in digits": (lambda n: f"2021030{n}", lambda n: f"2021-03-0{n}", "1d"),
    "months": (lambda n: f"2021-0{n}", lambda n: f"2021-0{n}", "1mo"),
    "days": (lambda n: f"2021-03-2{n + 3}", lambda n: f"2021-03-2{n + 3}", "1d"),
    "days first": (lambda n: f"2{n + 3}/03/2021", lambda n: f"2021-03-2{n + 3}", "1d"),
}
FIRST, LAST = 1, 6
BOUNDS = st.sets(st.integers(FIRST - 1, LAST + 1), min_size=2, max_size=2).map(sorted)
INTERVAL = st.tuples(st.sampled_from("[("), BOUNDS, st.sampled_from("])"))
TIES = st.lists(st.lists(INTERVAL, min_size=1, max_size=2), min_size=4, max_size=8)


def check_intervals(engine, folder, unit, ties):
    """A bound outside FIRST to LAST is written as infinite."""
    spelt, moment, window = UNITS[unit]
    infinite = {FIRST - 1: "-Infinity", LAST + 1: "Infinity"}
    ties = [[("[", [FIRST, LAST], "]")], *ties]

    def written(left, bounds, right):
        return left + ", ".join(infinite.get(n) or spelt(n) for n in bounds) + right

    def holds(n, left, bounds, right):
        return bounds[0] + (left == "(") <= n <= bounds[1] - (right == ")")

    cells = [f"<{'; '.join(written(*interval) for interval in tie)}>" for tie in ties]
    table = pd.DataFrame({"Source": range(len(ties)), "Target": 99, "Time Interval": cells})
    table.to_csv(folder / "e.csv", index=False)
    units = range(FIRST, LAST + 1)
    schedule = plan_series("e", list(map(moment, units)), None, window).schedule
    options = {} if unit == "numbers" else {"timezone": "Europe/Berlin"}
    cuts = cut_edges(engine, folder / "e.csv", schedule, GraphOptions(**options))
    for n, (_, cut) in zip(units, cuts, strict=True):
        edges = cut if engine.name == "local" else cut.to_driver()
        expected = [at for at, tie in enumerate(ties) for each in tie if holds(n, *each)]
        assert sorted(edges.rows["src"].to_pylist()) == expected


@pytest.mark.parametrize("unit", UNITS)
@settings(max_examples=15)
@given(TIES)
def test_a_round_bracket_leaves_its_bound_out(tmp_path, unit, ties):
    check_intervals(LocalEngine(), tmp_path, unit, ties)


@pytest.mark.connect
@settings(max_examples=3)
@given(st.sampled_from(list(UNITS)), TIES)
def test_round_brackets_on_spark(spark, tmp_path_factory, unit, ties):
    ties = [*ties, [("(", [2, 5], ")")]]
    with closing(SparkEngine(spark)) as engine:
        check_intervals(engine, tmp_path_factory.mktemp("intervals"), unit, ties)
