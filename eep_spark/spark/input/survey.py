"""The one pass that checks an input on Spark and settles the types and scales of its columns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import times
from eep_spark.io.rows.columns import EDGES, Kind
from eep_spark.io.rows.complaints import bad_row, report_skipped
from eep_spark.io.rows.weights import BAD_WEIGHT, WeightSummary, weight_decimals
from eep_spark.spark.edges import EdgeFrame
from eep_spark.spark.input.values import decimals_needed, matches, parse_date, parse_number, trim

TEMPORAL = (T.TimestampType, T.TimestampNTZType, T.DateType)


class Survey(NamedTuple):
    """Totals over a frame of raw rows.

    Raw rows have `src`, `dst`, and `time` and `weight` if asked for, as they were found; whether
    each id is an integer (`src_integer`, `dst_integer`); `is_row`; `fault`, the cause if the row is
    bad; and `place` and `text` for messages.
    """

    totals: dict[str, Any]
    options: ReadOptions
    kind: Kind
    name: str

    def refuse_bad_rows(self) -> None:
        if self.totals["bad_row"] and not self.options.skip_bad_rows:
            place, text, cause = self.totals["bad_row"]
            raise bad_row(place, text, cause, self.kind)
        causes = {"time": times.bad_time(self.options.time_format), "weight": BAD_WEIGHT}
        for role, cause in causes.items():
            if found := self.totals.get(f"bad_{role}"):
                place, text, value = found
                raise EepError(f"{place}, in the row {text[:80]!r}: the {role} {value!r} {cause}")
        report_skipped(self.totals["skipped"], self.totals["kept"], self.name)

    def edges(self, raw: DataFrame) -> EdgeFrame:
        """The good rows, in their final types."""
        totals, options = self.totals, self.options
        integer = {role: totals[f"{role}_integer"] is not False for role in ("src", "dst")}
        if self.kind is EDGES:
            integer = dict.fromkeys(integer, all(integer.values()))
        # try_cast, because a later filter may be tried on a header before the filter on `is_row`.
        columns = [
            F.expr(f"try_cast({role} AS {'BIGINT' if whole else 'STRING'})").alias(role)
            for role, whole in integer.items()
        ]
        calendar, decimals = False, 0
        if options.needs_time:
            found = times.TimeSummary(totals["dates"] > 0, totals["least"], totals["greatest"])
            divisor, calendar = times.time_scale(found, options.time_format, self.name)
            time = _date(raw, options) if found.has_dates else _time_number(raw, options) / divisor
            columns.append(time.alias("time"))
        if options.weight is not None:
            summary = WeightSummary(*(totals[key] or 0 for key in ("decimals", "heaviest", "sum")))
            decimals = weight_decimals(summary, self.name)
            scaled = F.rint(_number(raw, "weight") * 10.0**decimals)
            columns.append(F.when(F.abs(scaled) < 2.0**62, scaled.cast("long")).alias("weight"))
        rows = raw.where(_good() if totals["skipped"] else F.col("is_row")).select(*columns)
        return EdgeFrame(
            rows,
            skipped_rows=totals["skipped"],
            weight_decimals=decimals,
            calendar=calendar,
            fully_dated=totals.get("timed") == totals["kept"],
        )


def survey(
    raw: DataFrame, options: ReadOptions, kind: Kind, name: str, extras: Mapping[str, Column]
) -> Survey:
    """Read the raw rows once. `extras` are more aggregates to take in the same pass."""
    bad = F.col("is_row") & F.col("fault").isNotNull()
    totals = {
        "kept": F.count_if(_good()),
        "skipped": F.count_if(bad),
        "bad_row": example(bad, F.col("fault")),
        "src_integer": F.min(F.when(_good(), F.col("src_integer"))),
        "dst_integer": F.min(F.when(_good(), F.col("dst_integer"))),
    }
    if options.needs_time:
        number, date = F.col("number"), F.col("date")
        raw = raw.withColumn("number", F.when(_good(), _time_number(raw, options)))
        raw = raw.withColumn("date", F.when(_good() & number.isNull(), _date(raw, options)))
        unread = _good() & number.isNull() & date.isNull()
        totals["bad_time"] = example(unread & ~matches(_text("time"), times.MISSING), _text("time"))
        totals["dates"], totals["timed"] = F.count(date), F.count(F.coalesce(number, date))
        totals["least"], totals["greatest"] = F.min(F.when(number > 0, number)), F.max(number)
    if options.weight is not None:
        amount = F.col("amount")
        raw = raw.withColumn("amount", F.when(_good(), _number(raw, "weight")))
        totals["bad_weight"] = example(_good() & (amount.isNull() | (amount < 0)), _text("weight"))
        totals["decimals"] = F.max(F.when(_good(), decimals_needed(amount)))
        totals["heaviest"], totals["sum"] = F.max(amount), F.sum(amount)
    named = (total.alias(key) for key, total in {**totals, **extras}.items())
    return Survey(raw.agg(*named).collect()[0].asDict(), options, kind, name)


def example(condition: Column, detail: Column) -> Column:
    """The place, text and detail of one row that meets the condition."""
    start = F.substring("text", 1, 200)
    return F.min(F.when(condition, F.array(F.col("place"), start, F.coalesce(detail, F.lit("")))))


def _good() -> Column:
    return F.col("is_row") & F.col("fault").isNull()


def _text(role: str) -> Column:
    return trim(F.col(role).cast("string"))


def _number(raw: DataFrame, role: str) -> Column:
    if isinstance(raw.schema[role].dataType, T.IntegralType):
        return F.col(role).cast("double")
    # By way of text, a float or a decimal 0.1 becomes the double nearest to 0.1.
    return parse_number(_text(role))


def _time_number(raw: DataFrame, options: ReadOptions) -> Column:
    if times.is_date_format(options.time_format):
        return F.lit(None).cast("double")
    return _number(raw, "time")


def _date(raw: DataFrame, options: ReadOptions) -> Column:
    kind = raw.schema["time"].dataType
    if isinstance(kind, T.TimestampType):
        return F.unix_micros("time") / 1e6
    if isinstance(kind, T.DateType):
        return F.unix_date("time") * 86400.0
    # A timestamp without a zone goes by its text, which the session's time zone cannot shift.
    return parse_date(_text("time"), None if isinstance(kind, TEMPORAL) else options.time_format)
