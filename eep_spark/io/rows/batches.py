"""Ids, times and weights out of Arrow arrays of any type."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import extract, from_numpy, matches, text_bytes, to_mask, to_numpy
from eep_spark.io.rows import times
from eep_spark.io.rows.plan import Plan
from eep_spark.io.rows.tally import INT32, INT64, TEXT, Tally
from eep_spark.io.rows.weights import BAD_WEIGHT, tally_weights

# Rows that wait for `Scales.apply`. Their columns and types differ from batch to batch.
Batch = pa.RecordBatch

INEXACT_ID = "is a float but not a whole number below 2^53; give ids as integers or text"


class BadValue(Exception):
    """A value that cannot be read. The reader that catches this knows where the row is."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def refuse_first(bad: np.ndarray, values: pa.Array, role: str, cause: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        value = values[row].as_py()
        raise BadValue(row, f"the {role} {'' if value is None else value!r} {cause}")


def as_integers(ids: pa.Array) -> pa.Array | None:
    """Text ids as int64, if writing those back would give the same text."""
    try:
        numbers = ids.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    if len(ids) == 0:
        return numbers
    # Arrow also takes 007, -0 and 0x1F. All of them start with a zero or a sign.
    data, bounds = text_bytes(ids)
    doubtful = from_numpy(np.flatnonzero(data[bounds[:-1]] <= ord("0")))
    same = pc.equal(numbers.take(doubtful).cast(pa.string()), ids.take(doubtful))
    return numbers if to_mask(same).all() else None


def narrow(ids: pa.Array) -> pa.Array:
    """Integers as int32, if they fit."""
    if ids.type != pa.int64():
        return ids
    values = to_numpy(ids, np.int64)
    fits = values.min(initial=0) >= -(2**31) and values.max(initial=0) < 2**31
    return ids.cast(pa.int32(), safe=False) if fits else ids


def id_type(ids: pa.Array) -> int:
    return INT32 if ids.type == pa.int32() else INT64 if ids.type == pa.int64() else TEXT


def make_batch(columns: dict[str, pa.Array], plan: Plan) -> tuple[Batch, Tally]:
    """Parse the other columns of rows whose ids are integers or strings already."""
    made = {role: narrow(columns[role]) for role in ("src", "dst")}
    src, dst = made.values()
    tally = Tally(rows=len(src), src_type=id_type(src), dst_type=id_type(dst))
    if "time" in columns:
        seconds, dated = _parse_times(columns["time"], plan.options.time_format)
        known = ~np.isnan(seconds)
        made["time"] = from_numpy(seconds, None if known.all() else known)
        numbers = seconds[known & ~dated]
        tally += Tally(
            dates=int(dated.sum()),
            numbers=len(numbers),
            least_time=float(numbers.min(initial=np.inf, where=numbers > 0)),
            greatest_time=float(numbers.max(initial=-np.inf)),
        )
    if "weight" in columns:
        made["weight"] = _parse_weights(columns["weight"])
        tally += tally_weights(to_numpy(made["weight"], np.float64))
    if "side" in columns:
        sides = _parse_numbers(columns["side"])
        refuse_first((sides != 1) & (sides != 2), columns["side"], "side", "is neither 1 nor 2")
        made["side"] = from_numpy(sides.astype(np.int64))
    return pa.RecordBatch.from_arrays(list(made.values()), list(made)), tally


def _parse_numbers(values: pa.Array) -> np.ndarray:
    """Finite numbers, and NaN for anything else."""
    if not (pa.types.is_integer(values.type) or pa.types.is_float64(values.type)):
        # By way of text, a float32 or a decimal 0.1 becomes the float64 nearest to 0.1.
        values = pc.ascii_trim_whitespace(values.cast(pa.string()))
    try:
        floats = values.cast(pa.float64(), safe=False)
    except pa.ArrowInvalid:
        numeric = from_numpy(matches(values, times.NUMBER))
        floats = pc.if_else(numeric, values, pa.nulls(len(values), pa.string())).cast(pa.float64())
    return np.where(to_mask(pc.is_finite(floats)), to_numpy(floats, np.float64), np.nan)


def _parse_weights(values: pa.Array) -> pa.Array:
    weights = _parse_numbers(values)
    refuse_first(~(weights >= 0), values, "weight", BAD_WEIGHT)
    return from_numpy(weights)


def _parse_times(values: pa.Array, time_format: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The times, NaN where missing, and which of them were dates."""
    if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
        micros = to_numpy(values.cast(pa.timestamp("us"), safe=False), np.int64)
        dated = to_mask(values.is_valid())
        return np.where(dated, micros / 1e6, np.nan), dated
    dates_only = times.is_date_format(time_format)
    seconds = np.full(len(values), np.nan) if dates_only else _parse_numbers(values)
    dated = np.zeros(len(values), bool)
    if np.isnan(seconds).any():
        text = pc.ascii_trim_whitespace(values.cast(pa.string()))
        dated = np.isnan(seconds) & to_mask(text.is_valid()) & ~matches(text, times.MISSING)
        seconds[dated] = _parse_dates(text.filter(from_numpy(dated)), time_format)
        refuse_first(dated & np.isnan(seconds), text, "time", times.bad_time(time_format))
    return seconds, dated


def _parse_dates(text: pa.Array, time_format: str | None) -> np.ndarray:
    """Unix seconds, or NaN where the text is not such a date."""
    pattern = times.date_pattern(time_format)
    parts = dict(zip(pattern.parts, extract(text, rf"{pattern.regex}\z"), strict=True))

    def number(part: str, default: int = 0) -> np.ndarray:
        if part not in parts:
            return np.full(len(text), default)
        pad = pc.ascii_rpad if part == "fraction" else pc.ascii_lpad
        return to_numpy(pad(parts[part], width=6, padding="0").cast(pa.int64()), np.int64)

    year, month, day, hour = number("year"), number("month", 1), number("day", 1), number("hour")
    if "short_year" in parts:
        year = 1969 + (number("short_year") + 31) % 100
    if "month_name" in parts:
        named = [matches(parts["month_name"], f"(?i:{name})") for name in times.MONTHS]
        month = np.select(named, list(range(1, 13)))
    if "half_day" in parts:
        hour = number("clock_hour") % 12 + 12 * matches(parts["half_day"], "[Pp]")
    minute, second = number("minute"), number("second")
    zone = 60 * number("zone_hour") + number("zone_minute")
    if "sign" in parts:
        zone = np.where(matches(parts["sign"], "-"), -zone, zone)

    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = matches(text, pattern.regex) & (days.astype("datetime64[M]") == months)
    valid &= (month >= 1) & (month <= 12) & (hour < 24) & (minute < 60) & (second <= 60)
    whole = ((days.astype(np.int64) * 24 + hour) * 60 + minute - zone) * 60 + second
    return np.where(valid, (whole * 10**6 + number("fraction")) / 1e6, np.nan)
