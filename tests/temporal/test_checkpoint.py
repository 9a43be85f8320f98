"""A series that goes on from the mark of an earlier one."""

import json
from itertools import pairwise

import pandas as pd
import pytest

from eep_spark import EepError
from tests.io.reading import warnings_in
from tests.temporal.snapshots import chain, held, members

DAYS = chain(pd.date_range("2021-01-31", periods=150))
NUMBERS = chain([tenths / 10 for tenths in range(60)])


def stored(member):
    return json.loads(json.dumps(member.checkpoint, allow_nan=False))


def facts(member):
    return member.name, member.origin, member.bounds, held(member), member.checkpoint


@pytest.mark.parametrize(
    ("edges", "arguments"),
    [
        (DAYS, {"window": "1mo"}),
        (DAYS, {"window": "3w", "timezone": "Europe/Berlin"}),
        (DAYS, {"window": "500h", "since": "2021-01-31", "timezone": "Europe/Berlin"}),
        (DAYS, {"every": "1mo", "window": "2mo"}),
        (DAYS, {"every": "1mo"}),
        (NUMBERS, {"window": 0.7, "since": 0}),
    ],
)
def test_one_snapshot_at_a_time_equals_all_at_once(edges, arguments):
    whole = members(edges, **arguments)
    for earlier, expected in pairwise(whole):
        (found,) = members(edges[: held(expected)[-1] + 1], checkpoint=stored(earlier))
        assert facts(found) == facts(expected)


def test_windows_that_counted_back_go_on_forward(caplog):
    mark = stored(members(chain(range(1, 7)), window=2)[-1])
    found = members(chain([5, 6, 7, 8, 12]), checkpoint=mark)
    assert [(m.name, m.origin["until"], held(m)) for m in found] == [
        ("G4", "8", [2, 3]),
        ("G5", "12", [4]),
    ]
    assert "rows up to 6 belong to the earlier series, and are left out: 2" in warnings_in(caplog)


def test_a_cumulative_series_goes_on_from_within_an_interval(caplog):
    earlier = members(DAYS[:40], every="1mo")
    assert [round(member.covered, 2) for member in earlier] == [1, round(12 / 31, 2)]
    (found,) = members(DAYS[:41], checkpoint=stored(earlier[-1]))
    assert (found.origin, found.cumulative, warnings_in(caplog)) == (
        {"until": "2021-03-12"},
        True,
        "",
    )


def test_a_days_office_hours_cover_it_but_not_a_longer_window(caplog):
    office_hours = chain(pd.to_datetime(["2021-02-04 08:00", "2021-02-04 18:00"]))
    marks = [stored(members(DAYS[:4], every="1d", window=window)[-1]) for window in ("1d", "2d")]
    caplog.clear()
    (day,) = members(office_hours, checkpoint=marks[0])
    assert (day.covered, warnings_in(caplog)) == (1, "")
    (two_days,) = members(office_hours, checkpoint=marks[1])
    assert two_days.covered == pytest.approx(0.5)


def test_given_moments_and_separate_sources_go_on():
    mark = stored(members(DAYS, ["2021-02-07", "2021-02-14"], window="1w")[-1])
    assert held(*members(DAYS, ["2021-03-01"], checkpoint=mark)) == list(range(23, 30))
    assert held(*members(DAYS[15:22], checkpoint=mark)) == list(range(15, 22))
    (found,) = members(DAYS, checkpoint=stored(members([DAYS, DAYS])[-1]))
    assert (found.name, found.bounds) == ("G3", None)


def test_ties_that_last_go_on_without_a_new_row():
    edges = pd.DataFrame({"src": [0, 1], "dst": -1, "time": [1, 2], "end": [2, None]})
    mark = stored(members(edges, window=1, end="end")[-1])
    assert held(*members(edges, checkpoint=mark, end="end", until=4, since=4)) == [1]


@pytest.mark.parametrize(
    ("edges", "arguments", "message"),
    [
        (DAYS, {"window": "2w"}, "had --window 1w, so it cannot go on with 2w"),
        (DAYS, {"at": ["2022-01-01"]}, "goes on every 1w, so leave out --at"),
        (DAYS, {"timezone": "Asia/Tokyo"}, "had the time zone UTC"),
        (NUMBERS, {}, "times are dates, and these are plain numbers"),
    ],
)
def test_what_cannot_go_on_is_refused(edges, arguments, message):
    with pytest.raises(EepError, match=message):
        members(edges, checkpoint=stored(members(DAYS[:14], window="1w")[-1]), **arguments)


def test_a_member_counts_the_empty_periods_before_it():
    earlier = members(chain([0, 1, 4]), window=1, since=0)
    later = members(chain([8, 9]), checkpoint=stored(earlier[-1]))
    assert [member.skipped for member in earlier + later] == [0, 0, 2, 3, 0]


def test_only_ties_that_last_are_told_of_until(caplog):
    assert members(DAYS[:14], checkpoint=stored(members(DAYS[:14], window="1w")[-1])) == []
    assert "there is no edge after 2021-02-13, where the earlier series ends" in warnings_in(caplog)
    assert "--until" not in warnings_in(caplog)
    ties = chain([0, 1]).assign(end=[1, None])
    mark = stored(members(ties, window=1, end="end")[-1])
    assert members(ties, checkpoint=mark, end="end") == []
    assert "--until says how far" in warnings_in(caplog)


def test_a_mark_of_another_version_is_refused():
    with pytest.raises(EepError, match="newer version"):
        members(DAYS, checkpoint={**members(DAYS, window="1mo")[-1].checkpoint, "version": 2})
