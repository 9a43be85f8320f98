import re
from datetime import UTC, date, datetime, timedelta, timezone

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from eep_spark.io.times.clock import Clock
from eep_spark.temporal.moments import parse_moment
from tests.io.conftest import until
from tests.io.forms import at, rows_of


def timed(times, **options):
    table = pa.table({"src": range(len(times)), "dst": [99] * len(times), "time": times})
    return read_edges(table, ReadOptions(needs_time=True, **options))


def mutual_pairs(arcs):
    """`reciprocal`, from its definition."""
    pairs = []
    for low, high in sorted({(u, v) for u, v, *_ in arcs if u < v}):
        ways = [[arc for arc in arcs if arc[:2] == way] for way in ((low, high), (high, low))]
        firsts = [min((arc[2] for arc in way if arc[2] is not None), default=None) for way in ways]
        if all(ways):
            weight = sum(arc[3] for way in ways for arc in way)
            pairs.append((low, high, None if None in firsts else max(firsts), weight))
    return pairs


@pytest.mark.parametrize("day", ["2020-03-04", "2020/03/04", date(2020, 3, 4)])
def test_a_date_includes_its_whole_day(day):
    edges = timed(["2020-03-04T23:59:59.999999Z", "2020-03-05", None])
    snapshot = until(edges, day)
    assert (snapshot.rows["src"].to_pylist(), snapshot.undated_rows) == ([0], 1)
    assert until(snapshot, day).undated_rows == 1
    assert (len(edges.rows), edges.time_range()[1]) == (3, at(2020, 3, 5))


@pytest.mark.parametrize(
    "moment", ["2020-03-04T12:00", "2020-03-04 13:00+01:00", datetime(2020, 3, 4, 12), 1583323200]
)
def test_moments(moment):
    assert parse_moment(moment, Clock("s")) == at(2020, 3, 4, 12)


@pytest.mark.parametrize("moment", ["03/04/2020", "2021-02-29", "", float("nan"), None, True])
def test_bad_moments(moment):
    with pytest.raises(EepError, match="is not a date"):
        parse_moment(moment, Clock("s"))


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
def test_unix_times_and_cutoffs_in_any_unit(unit):
    edges = timed([0, 1_200_000_000 * unit, 1_200_000_001 * unit])
    assert edges.clock.calendar
    for cutoff in (1_200_000_000, str(1_200_000_000 * unit), "2008-01-10T21:20:00Z"):
        assert len(until(edges, cutoff).rows) == 2


def test_cutoffs_on_the_wrong_scale_are_refused():
    plain = timed([0, 5, 400_000_000])
    assert (plain.clock.calendar, len(until(plain, "5").rows)) == (False, 2)
    with pytest.raises(EepError, match="plain numbers"):
        until(plain, "2020-01-01")
    with pytest.raises(EepError, match="the times are dates"):
        until(timed(["2008-05-05"]), "2008")
    assert len(until(timed([0, 5, 400_000_000], time_format="s"), "1970-01-01").rows) == 2


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["04.03.2021", "24.03.2021"], (2021, 3, 4)),
        (["3/4/2021 1:05 PM", "3/24/2021"], (2021, 3, 4, 13, 5)),
        (["3/4/21", "3/24/21"], (2021, 3, 4)),
        (["4.3.21", "24.3.21", "2021-01-01"], (2021, 3, 4)),
        (["03/03/2021"], (2021, 3, 3)),
        (["4 Mar 2021"], (2021, 3, 4)),
        (["04-MAR-21"], (2021, 3, 4)),
        (["4. März 2021"], (2021, 3, 4)),
        (["4 juillet 2021", "1er juin 2021"], (2021, 7, 4)),
        (["4 de enero de 2021"], (2021, 1, 4)),
        (["March 4th, 2021, 12:05 am"], (2021, 3, 4, 0, 5)),
        (["Thu, 4 Mar 2021 10:00:00 -0100"], (2021, 3, 4, 11)),
        (["Thu Mar 04 10:00:00 +0100 2021"], (2021, 3, 4, 9)),
    ],
)
def test_dates_that_the_column_leaves_one_reading(dates, first):
    assert timed(dates).rows["time"][0].as_py() == at(*first)


@pytest.mark.parametrize(
    "date", ["04.03.2021", "4/3/21 1:05 PM", "04-03-2021 10:00:30+01:00", "21/03/04"]
)
def test_an_unclear_date_names_formats_that_read_it(date):
    with pytest.raises(EepError, match="--time-format") as refusal:
        timed([date])
    formats = re.findall("'(%[^']*)'", str(refusal.value))
    readings = {timed([date], time_format=form).rows["time"][0].as_py() for form in formats}
    assert len(readings) == len(formats) > 1


def test_a_later_batch_settles_the_order_of_day_and_month():
    def read(*dates):
        pieces = [pa.table({"src": [1], "dst": [2], "time": [date]}) for date in dates]
        return read_edges(pa.concat_tables(pieces), ReadOptions(needs_time=True)).rows["time"]

    assert read("04/03/2021", "2021-01-01", "24/03/2021")[0].as_py() == at(2021, 3, 4)
    assert read("04/03/2021", "2021-01-01", "03/24/2021")[0].as_py() == at(2021, 4, 3)
    with pytest.raises(EepError, match="different orders"):
        read("24/03/2021", "03/24/2021")


ZONES = st.integers(-14 * 60, 14 * 60).map(lambda minutes: timezone(timedelta(minutes=minutes)))


@settings(max_examples=50)
@given(st.datetimes(datetime(1800, 1, 1), datetime(2200, 1, 1), timezones=ZONES))
def test_dates_equal_pythons(moment):
    form = "%a %d %B %Y, %I.%M.%S.%f %p %z"
    expected = [moment.timestamp()]
    assert timed([moment.isoformat()]).rows["time"].to_pylist() == expected
    assert timed([moment.strftime(form)], time_format=form).rows["time"].to_pylist() == expected
    assert timed([moment.astimezone(UTC)]).rows["time"].to_pylist() == expected


def test_a_pair_exists_from_its_earlier_time():
    table = pa.table({"src": [1, 1], "dst": [2, 2], "time": [9, 4]})
    edges = read_edges(table, ReadOptions(needs_time=True))
    assert [len(until(edges, cutoff).rows) for cutoff in (3, 4)] == [0, 1]


VERTEX, TIME = st.integers(0, 3), st.none() | st.integers(0, 5)


@settings(max_examples=60)
@given(st.lists(st.tuples(VERTEX, VERTEX, TIME, st.integers(1, 9)), min_size=1))
def test_reciprocal(arcs):
    table = pa.table(list(map(list, zip(*arcs, strict=True))), ["src", "dst", "time", "w"])
    edges = read_edges(table, ReadOptions(needs_time=True, weight="w"))
    assert sorted(rows_of(edges.reciprocal().rows)) == mutual_pairs(arcs)
