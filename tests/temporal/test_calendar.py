"""Snapshots by the calendar: zones, numbers that stand for dates, and ties that last."""

import io
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from eep_spark import EepError, evolve, partition, roles
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from tests.io.reading import warnings_in, write
from tests.temporal.snapshots import chain, held, members, sizes

# Clocks change at 2:00, by half an hour, at midnight, and never.
ZONES = st.sampled_from(["America/Los_Angeles", "Australia/Lord_Howe", "America/Havana", "+05:30"])
LOS_ANGELES = "America/Los_Angeles"


def log_of(folder, *times):
    rows = (f"p{row},p{row + 1},{time}\n" for row, time in enumerate(times))
    return write(folder, "source,target,date\n" + "".join(rows))


@settings(max_examples=40)
@given(
    ZONES,
    st.lists(st.integers(0, 24 * 2 * 300), max_size=10),
    st.sampled_from([("1mo", "%Y-%m"), ("1w", "%G-%V")]),
    st.sampled_from(["aware", "naive", "aware text", "naive text", "unix"]),
)
def test_windows_equal_pandas_groups_in_any_zone(zone, half_hours, unit, form):
    start = pd.Timestamp("2021-02-01", tz=zone)  # a Monday
    around_changes = [24 * 2 * day + half for day in (41, 42, 279, 280) for half in (-3, -1, 1)]
    counts = [0, *half_hours, *around_changes]
    local = pd.Series([start + pd.Timedelta(minutes=30 * count) for count in counts])
    times = local.dt.tz_localize(None) if "naive" in form else local
    times = times.map(pd.Timestamp.timestamp) if form == "unix" else times
    found = members(
        chain(times.map(str) if "text" in form else times), window=unit[0], timezone=zone
    )
    expected = local.groupby(local.dt.strftime(unit[1])).groups
    assert list(map(held, found)) == [list(rows) for rows in expected.values()]


@settings(max_examples=60)
@given(
    st.datetimes(datetime(1950, 1, 1), datetime(2100, 1, 1))
    | st.datetimes(datetime(2021, 3, 14), datetime(2021, 3, 14, 4))
    | st.datetimes(datetime(2021, 11, 7), datetime(2021, 11, 7, 3))
)
def test_a_time_without_a_zone_is_read_as_python_reads_it(moment):
    expected = moment.replace(tzinfo=ZoneInfo(LOS_ANGELES), fold=0).timestamp()
    options = ReadOptions(needs_time=True, timezone=LOS_ANGELES)
    for time in (moment, moment.isoformat(), moment.strftime("%d %b %Y %H:%M:%S.%f")):
        edges = read_edges(pa.table({"src": [1], "dst": [2], "time": [time]}), options)
        assert edges.rows["time"].to_pylist() == [pytest.approx(expected, abs=1e-6, rel=0)]


def test_days_begin_where_the_zone_says(tmp_path):
    times = [f"2021-03-0{day}T{hour}:00:00-08:00" for day in "12" for hour in ("09", "20")]
    file = log_of(tmp_path, *times)
    assert sizes(file, window="1d") == [1, 2, 1]
    assert sizes(file, window="1d", timezone=LOS_ANGELES) == [2, 2]
    assert sizes(file, at=["2021-03-01", "2021-03-02 10:00"], timezone=LOS_ANGELES) == [2, 3]
    assert partition(file, 0, until="2021-03-01", timezone=LOS_ANGELES).edges == 2
    assert partition(file, 0, since="2021-03-02", timezone=LOS_ANGELES).edges == 2
    with pytest.raises(EepError, match="time zone 'Paris' is not known"):
        partition(file, 0, until="2021-03-01", timezone="Paris")


def test_a_day_may_have_23_hours_and_24h_never_has():
    hours = chain(
        pd.date_range("2021-03-13", periods=71, freq=pd.Timedelta(hours=1), tz=LOS_ANGELES)
    )
    assert sizes(hours, window="1d", timezone=LOS_ANGELES) == [24, 23, 24]
    assert sizes(hours, window="24h", since="2021-03-13", timezone=LOS_ANGELES) == [24, 24, 23]


def test_the_timestamps_of_spark_and_hive_are_instants(tmp_path):
    table = pa.table({"src": [1], "dst": [2], "time": [datetime(2021, 3, 1)]})
    parquet.write_table(table, tmp_path / "old", use_deprecated_int96_timestamps=True)
    edges = read_edges(tmp_path / "old", ReadOptions(needs_time=True, timezone=LOS_ANGELES))
    assert edges.time_range()[0] == pd.Timestamp("2021-03-01", tz="UTC").timestamp()


DAYS = [20210125, 20210127, 20210129, 20210131, 20210201, 20210203, 20210205, 20210207]
SERIALS = [(date(2021, 1, 25) - date(1899, 12, 30)).days + day for day in (0, 6.99, 7, 13)]


@pytest.mark.parametrize(
    ("times", "window", "expected", "until"),
    [
        ([1990, 1990, 1991, 1992, 1992, 1993], "1y", [2, 1, 2, 1], "1993-12-31"),
        (["2020-10", "2020-11", "2020-12", "2021-01"], "1mo", [1, 1, 1, 1], "2021-01-31"),
        (["Dec 2020", "Jan 2021"], "1mo", [1, 1], "2021-01-31"),
        ([202011, 202012, 202101, 202102], "2mo", [2, 2], "2021-02-28"),
        (DAYS, "7d", [4, 4], "2021-02-07"),
        (SERIALS, "1w", [2, 2], "2021-02-07"),
        ([20210125003000, 20210126235900], "1d", [1, 1], "2021-01-26"),
    ],
)
def test_numbers_and_months_serve_calendar_windows(
    tmp_path, caplog, times, window, expected, until
):
    found = members(log_of(tmp_path, *times), window=window)
    assert [member.loaded.network.edges for member in found] == expected
    assert (found[-1].origin["until"], warnings_in(caplog)) == (until, "")


def test_such_numbers_stay_plain_where_the_calendar_is_not_asked_for(tmp_path, caplog):
    years = log_of(tmp_path, 1990, 1990, 1991, 1993)
    assert [m.origin["until"] for m in members(years, window=1)] == ["1990", "1991", "1993"]
    assert sizes(years, window="1y", since=1991) == [1, 1]
    assert partition(years, 0, until="1991-06-30").edges == 3
    assert "look like dates" not in warnings_in(caplog)
    members(log_of(tmp_path, *DAYS), window=70)
    assert "look like dates of the form %Y%m%d, but window 70 counts" in warnings_in(caplog)


def test_one_number_that_is_no_date_keeps_the_column_plain(tmp_path):
    with pytest.raises(EepError, match="plain numbers"):
        members(log_of(tmp_path, *DAYS * 3, 20210132), window="7d")


def test_dates_with_hours_are_not_unix_times(tmp_path):
    file = log_of(tmp_path, 2021012509, 2021022709, 2021032909, 2021043009)
    for since in ("2021-03-01", "2021-03", 2021032909):
        assert partition(file, 0, since=since).edges == 2
    assert partition(file, 0, since="2021-03-01", time_format="s").edges == 4


def test_times_of_day_alone(tmp_path):
    rows = (
        f"{hour:02}:10:01.123456789;{pair}"
        for hour, pair in enumerate(["A;B", "B;C", "C;D", "A;D"], 8)
    )
    file = write(tmp_path, "\n".join(["time;source;target", *rows]))
    assert sizes(file, window="1h", time_format="%H:%M:%S.%f") == [1, 1, 1, 1]
    assert partition(file, 0, until="10:00", time_format="%H:%M:%S.%f").edges == 2


def test_seconds_from_the_start_of_a_recording(tmp_path):
    file = log_of(tmp_path, 0, 40000, 80000, 90000, 130000, 175000)
    found = members(file, window=86400, since=0)
    assert [(m.origin["until"], m.loaded.network.edges) for m in found] == [
        ("86399", 3),
        ("172799", 2),
        ("259199", 1),
    ]
    with pytest.raises(EepError, match="--time-format s "):
        members(file, window="1d")
    assert sizes(file, window="1d", time_format="s") == [3, 2, 1]


@pytest.mark.parametrize("start", [0, 0.5, 1e12])
def test_windows_that_count_from_since_hold_their_start_and_not_their_end(start):
    edges = chain([start + step for step in (0, 1.75, 2, 3.5, 4)])
    found = members(edges, window=2, since=start, time_format="number")
    assert list(map(held, found)) == [[0, 1], [2, 3], [4]]


SPELLS = pd.read_csv(
    io.StringIO(
        "src,dst,time,end\n0,-7,2020-01-01,2022-12-31\n1,-1,2020-01-01,2020-06-30\n"
        "2,-7,2021-01-01,2022-12-31\n3,-1,2022-01-01,9999-12-31\n4,-1,2022-12-31,"
    )
)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"window": "1y"}, [[0, 1], [0, 2], [0, 2, 3, 4]]),
        ({"every": "1y"}, [[0], [0, 2], [0, 2, 3, 4]]),
        ({"at": ["2020-06-30 23:00", "2020-07-01", "2023-01-01"]}, [[0, 1], [0], [3, 4]]),
        ({"window": "1y", "since": "2022-01-01", "until": "2023-12-31"}, [[0, 2, 3, 4], [3, 4]]),
        ({"window": "1y", "since": "2021-01-01"}, [[0, 2], [0, 2, 3, 4]]),
    ],
)
def test_a_snapshot_has_the_ties_that_hold_in_it(arguments, expected, caplog):
    found = members(SPELLS, end="end", **arguments)
    assert list(map(held, found)) == expected
    assert not any(member.cumulative for member in found)
    assert not warnings_in(caplog)


@pytest.mark.parametrize(("last", "never"), [(2021, 9999), ("2021-12", None), (20211231, 99991231)])
def test_an_end_lasts_through_its_year_or_month(last, never):
    first = {2021: 2020, "2021-12": "2020-01", 20211231: 20200101}[last]
    edges = pd.DataFrame({"src": [0, 1], "dst": -7, "time": first, "end": [last, never]})
    found = members(edges, ["2021-12-31 12:00", "2022-01-01"], end="end")
    assert list(map(held, found)) == [[0, 1], [1]]


def test_ties_that_last_are_mutual_only_while_both_hold():
    edges = pd.DataFrame([(1, 2, 1, 2), (2, 1, 2, 9), (3, 4, 0, 9), (4, 3, 0, 9)])
    edges.columns = ["src", "dst", "time", "end"]
    assert sizes(edges, at=[1, 2, 3], end="end", reciprocal=True) == [1, 2, 1]


@pytest.mark.parametrize("command", [roles, lambda *a, **k: evolve(*a, 0, betweenness="none", **k)])
def test_ids_that_differ_in_case_between_windows_get_a_warning(tmp_path, caplog, command):
    rows = "Ana,Bo,2021-01-01\nBo,Cy,2021-01-31\nana,Cy,2021-02-01\nBo,Cy,2021-02-28"
    command(write(tmp_path, f"source,target,date\n{rows}"), window="1mo")
    assert "such as 'Ana' and 'ana'" in warnings_in(caplog)
