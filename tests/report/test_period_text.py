"""Periods read as people write them, and two snapshots never share a label."""

import pytest

from eep_spark.report.period_text import label_periods, range_of, readable_times


def labels(*origins, cumulative=False):
    return label_periods([f"G{n + 1}" for n in range(len(origins))], origins, cumulative=cumulative)


@pytest.mark.parametrize(
    ("origin", "when"),
    [
        ({"since": "2024-02-01", "until": "2024-02-29"}, "in February 2024"),
        ({"since": "2024-02-01", "until": "2024-02-28"}, "in the period 2024-02-01 to 2024-02-28"),
        ({"since": "2022-01-01", "until": "2022-12-31"}, "in 2022"),
        ({"since": "2022-02-01", "until": "2023-01-31"}, "in the period 2022-02-01 to 2023-01-31"),
        ({"since": "2024-04-03", "until": "2024-04-03"}, "on 2024-04-03"),
        ({"after": "2021", "until": "2022"}, "in 2022"),
        ({"after": "80", "until": "81"}, "at time 81"),
        ({"after": "0.5", "until": "1"}, "in the period after 0.5 until 1"),
        (
            {
                "after": "2024-01-01 11:59:59.999999+00:00",
                "until": "2024-01-01 12:59:59.999999+00:00",
            },
            "in the period 2024-01-01 12:00 to 13:00",
        ),
        ({"source": "data/book2.csv"}, "in book2.csv"),
    ],
)
def test_a_period_in_a_sentence(origin, when):
    assert labels(origin)[0].when == when


def test_a_range_starts_where_its_first_period_does():
    weeks = (
        {"since": "2024-01-01", "until": "2024-01-07"},
        {"since": "2024-01-08", "until": "2024-01-14"},
    )
    assert range_of(*labels(*weeks)) == "2024-01-01 to 2024-01-14"


def test_a_cumulative_snapshot_holds_everything_up_to_its_date():
    [label] = labels({"until": "2024-01-07"}, cumulative=True)
    assert (label.text, label.when) == ("up to 2024-01-07", "by 2024-01-07")


def test_labels_become_exact_where_short_ones_would_be_the_same():
    twice = labels({"until": "2024-10-27 02:30:00+02:00"}, {"until": "2024-10-27 02:30:00+01:00"})
    assert [label.text[-6:] for label in twice] == ["+02:00", "+01:00"]
    files = labels({"source": "a/edges.csv"}, {"source": "b/edges.csv"})
    assert [label.text for label in files] == ["a/edges.csv", "b/edges.csv"]
    frames = labels({"source": "DataFrame"}, {"source": "DataFrame"})
    assert [label.with_snapshot for label in frames] == ["G1", "G2"]


def test_the_last_microsecond_of_a_year_reads_as_the_next_year():
    assert readable_times("until 2023-12-31 23:59:59.999999+00:00.") == "until 2024-01-01 00:00."
