"""Giving the columns of dates in a result's table a type of their own, for Spark."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.errors import EepError
from eep_spark.io.times.zones import find_zone
from eep_spark.temporal.moments import DAY, understood

_PERIOD_COLUMNS = ("since", "after", "until")
_DATE_COLUMNS = ("date", "earlier_date", "later_date", *_PERIOD_COLUMNS)


def with_typed_dates(
    table: pa.Table, snapshots: Iterable[Mapping[str, str]], zone: str | None = None
) -> pa.Table:
    """Turn the text of each column of dates into dates, timestamps or plain numbers.

    `snapshots` has the rows of the series' table of snapshots, which decide the type, so that an
    empty table gets the same type as a full one. If any period has a time of day, all dates become
    timestamps. A day then stands for its end in the time zone `zone`, or in ``since`` its start.
    """
    bounds = (_moment(row.get(name), name) for row in snapshots for name in _PERIOD_COLUMNS)
    kinds = {type(moment) for moment in bounds if moment is not None}
    for name in (name for name in _DATE_COLUMNS if name in table.column_names):
        distinct = table[name].unique()
        moments = [_moment(text, name) for text in distinct.to_pylist()]
        if kinds <= {date} or kinds == {float}:
            typed = pa.array(moments, pa.float64() if float in kinds else pa.date32())
        else:
            instants = [_instant(moment, name, zone) for moment in moments]
            typed = pa.array(instants, pa.timestamp("us", "UTC"))
        column = typed.take(pc.index_in(table[name], value_set=distinct))
        table = table.set_column(table.column_names.index(name), name, column)
    return table


def _moment(text: str | None, column: str) -> float | date | None:
    try:
        value = None if text is None else understood(text)
    except EepError:  # A window that would start before the calendar has "the beginning".
        return None
    return value[0 if column == "since" else 1] if isinstance(value, tuple) else value


def _instant(moment: float | date | None, column: str, zone: str | None) -> datetime | None:
    if moment is None:
        return None
    if not isinstance(moment, date):
        return datetime.fromtimestamp(moment, UTC)
    if not isinstance(moment, datetime):
        day = moment if column == "since" else moment + DAY
        moment = datetime(day.year, day.month, day.day)
    return (moment if moment.tzinfo else moment.replace(tzinfo=find_zone(zone))).astimezone(UTC)
