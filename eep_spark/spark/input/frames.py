"""Read a DataFrame whose columns have types."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import EMPTY_ID, INEXACT_ID
from eep_spark.io.rows.columns import Kind, Layout, choose_columns, describe_columns
from eep_spark.log import log
from eep_spark.spark.edges import EdgeFrame
from eep_spark.spark.input.survey import TEMPORAL, example, survey
from eep_spark.spark.input.values import is_integer

_IDS = ("src", "dst")


def read_frame(frame: DataFrame, options: ReadOptions, kind: Kind, name: str) -> EdgeFrame:
    if frame.isStreaming:
        raise EepError(f"{name} is a stream; give a DataFrame of fixed rows")
    types = [field.dataType for field in frame.schema]
    dated = [index for index, found in enumerate(types) if isinstance(found, TEMPORAL)]
    layout = Layout(frame.columns, len(types), dated)
    chosen = choose_columns(layout, options, kind, name)
    log.info("%s: %s", name, describe_columns(chosen, layout, kind))

    # Going by position, no name needs quoting, and names may differ only in case.
    numbered = frame.toDF(*(f"c{index}" for index in range(len(types))))
    given = {role: F.col(f"c{index}") for role, index in chosen.items()}
    columns, missing, inexact = dict(given), F.lit(False), F.lit(False)
    for role in _IDS:
        found = types[chosen[role]]
        columns[role], columns[f"{role}_integer"] = _ids(given[role], found, name)
        missing |= given[role].isNull()
        if isinstance(found, T.FloatType | T.DoubleType):
            missing |= F.isnan(given[role])
            inexact |= columns[role].isNull()
        elif isinstance(found, T.StringType):
            missing |= columns[role] == ""
    shown = (F.coalesce(given[role].cast("string"), F.lit("None")) for role in _IDS)
    columns |= {"is_row": F.lit(True), "fault": F.when(missing, EMPTY_ID)}
    columns |= {"place": F.lit(name), "text": F.concat_ws(", ", *shown)}
    columns["inexact"] = inexact & ~missing
    raw = numbered.select(*(column.alias(role) for role, column in columns.items()))

    result = survey(raw, options, kind, name, {"inexact": example(F.col("inexact"), F.lit(""))})
    if row := result.totals["inexact"]:
        raise EepError(f"{name}: an id in the row {row[1]!r} {INEXACT_ID}")
    result.refuse_bad_rows()
    return result.edges(raw)


def _ids(ids: Column, found: T.DataType, name: str) -> tuple[Column, Column]:
    """The ids as long or string, null where inexact, and whether each is an integer."""
    if isinstance(found, T.IntegralType | T.NullType):
        return ids.cast("long"), F.lit(True)
    if isinstance(found, T.FloatType | T.DoubleType):
        exact = 2.0**53 if isinstance(found, T.DoubleType) else 2.0**24
        return F.when((F.rint(ids) == ids) & (F.abs(ids) < exact), ids.cast("long")), F.lit(True)
    if isinstance(found, T.DecimalType) and found.scale == 0:
        return ids.cast("string"), is_integer(ids.cast("string"))
    if isinstance(found, T.StringType | T.CharType | T.VarcharType | T.BooleanType):
        return ids.cast("string"), F.lit(False)
    raise EepError(f"{name}: ids must be integers or text, not {found.simpleString()}")
