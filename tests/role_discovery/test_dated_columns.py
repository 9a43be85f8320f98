"""The types that `to_spark` gives the columns of dates."""

from datetime import UTC, date, datetime

import pyarrow as pa
import pytest

from eep_spark.api.results.dated_columns import with_typed_dates


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({"since": "2024-01-01", "until": "2024-01-31"}, [date(2024, 1, 1), date(2024, 1, 31)]),
        ({"until": "2024-02"}, [date(2024, 2, 29)]),
        ({"after": "1999", "until": "2000.5"}, [1999, 2000.5]),
        ({"after": "the beginning", "until": "2024-01-31"}, [None, date(2024, 1, 31)]),
        (
            {"after": "2024-01-31 12:00:00+01:00", "until": "2024-01-31"},
            [datetime(2024, 1, 31, 11, tzinfo=UTC), datetime(2024, 1, 31, 23, tzinfo=UTC)],
        ),
    ],
)
def test_dates_become_dates_and_an_empty_table_gets_the_same_types(period, expected):
    table = pa.Table.from_pylist([{"snapshot": "G1", **period}])
    typed = with_typed_dates(table, [period], "Europe/Paris")
    assert list(typed.to_pylist()[0].values()) == ["G1", *expected]
    assert with_typed_dates(table[:0], [period]).schema == typed.schema
