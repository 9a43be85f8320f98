# Databricks notebook source
# MAGIC %md
# MAGIC # Roles, night after night
# MAGIC The first run finds the roles in the days so far. Each later run reads only the days since,
# MAGIC goes on from the last result, and appends to the tables `roles`, `changes`, `steps`,
# MAGIC `surprises`, `role_map` and `nights`. A night that was missed is caught up, and one that is
# MAGIC run again adds nothing.
# MAGIC
# MAGIC First install the wheel that `make dist` builds:
# MAGIC `%pip install /Volumes/<catalog>/<schema>/<volume>/eep_spark-0.4.0-py3-none-any.whl`

# COMMAND ----------

import json
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

import eep_spark
from eep_spark.examples import planted_roles

# A notebook provides `spark` and `display`. A plain script makes its own.
spark = globals().get("spark") or SparkSession.builder.getOrCreate()
show = globals().get("display", print)

parameters = {
    # A table with `src`, `dst` and `time`. Without it, eight example days are used.
    "edges": "",
    # The days before this one are read. They begin at midnight in `timezone`.
    "today": "2024-01-05",
    "timezone": "UTC",
    # These three say which graph the rows make. `weight` and `relation` name columns.
    "directed": "false",
    "weight": "",
    "relation": "",
    # The first run finds `k` roles, a number or auto, in at most `first_days` days.
    "k": "4",
    "first_days": "200",
    # With true, this run estimates the roles again. They keep their numbers and names.
    "refit": "false",
    # This folder, in a volume, keeps the result of each night.
    "folder": "",
    "table_prefix": "",
    "engine": "spark",
    # Serverless compute does not cache, so it needs a schema for temporary tables.
    "scratch": "",
}
if dbutils := globals().get("dbutils"):
    for name, default in parameters.items():
        dbutils.widgets.text(name, default)
        parameters[name] = dbutils.widgets.get(name)


def is_on(name):
    if (value := parameters[name].strip().lower()) not in ("true", "false"):
        raise ValueError(f"{name} must be true or false, not {parameters[name]!r}")
    return value == "true"


# COMMAND ----------

if parameters["edges"]:
    if not parameters["folder"]:
        raise ValueError("give a folder, so that the next night can go on from this one")
    edges = spark.table(parameters["edges"])
else:
    months = planted_roles(300, months=8).edges
    edges = spark.createDataFrame(
        months.assign(time=months["time"].dt.strftime("2024-01-%mT12:00:00Z"))
    )

time_type = dict(edges.dtypes).get("time")
if time_type == "string":  # Spark reads a text that names no zone in the session's zone.
    edges, time_type = edges.withColumn("time", F.to_timestamp("time")), "timestamp"
if time_type not in ("timestamp", "timestamp_ntz", "date"):
    raise ValueError(f"the edges need a column time of timestamps or dates, not of {time_type}")


def start_of(day):
    """Return the start of a day, in the type of the column `time`.

    Compared with an instant, a `timestamp_ntz` or a `date` would be read in the session's zone,
    and the hours between that zone and ours would belong to no night.
    """
    instant = datetime.combine(day, time(), ZoneInfo(parameters["timezone"]))
    return F.lit((instant if time_type == "timestamp" else day).isoformat()).cast(time_type)


folder = Path(parameters["folder"] or tempfile.mkdtemp())
folder.mkdir(parents=True, exist_ok=True)
tonight = date.fromisoformat(parameters["today"])
# Only a run that finished leaves a state.
nights = sorted(
    date.fromisoformat(state.parent.name) for state in folder.glob("????-??-??/state.json")
)


def summary_of(night):
    return json.loads((folder / f"{night}.json").read_text())


# COMMAND ----------

# MAGIC %md
# MAGIC ## Go on from the last night
# MAGIC Earlier results are never rewritten. Rows that arrive after their night are left out, and
# MAGIC count as `late_rows`. A night without edges and a new relation are reported and passed.

# COMMAND ----------

if not nights or nights[-1] < tonight:
    first_day = nights[-1] if nights else tonight - timedelta(days=int(parameters["first_days"]))
    so_far = edges.where(F.col("time") < start_of(tonight))
    is_new = F.col("time") >= start_of(first_day)
    rows_so_far, new_rows = so_far.agg(F.count("*"), F.count(F.when(is_new, 1))).first()
    old_rows = rows_so_far - new_rows
    if nights:
        how = {"resume": folder / str(nights[-1]), "refit": is_on("refit")}
        late_rows = max(old_rows - summary_of(nights[-1]).get("rows_so_far", old_rows), 0)
    else:
        k = parameters["k"]
        how, late_rows = {"k": k if k == "auto" else int(k), "window": "1d"}, 0
    found = eep_spark.roles(
        so_far.where(is_new),
        **how,
        time="time",
        timezone=parameters["timezone"],
        directed=is_on("directed"),
        weight=parameters["weight"] or None,
        relation=parameters["relation"] or None,
        engine=parameters["engine"],
        scratch=parameters["scratch"] or None,
    )
    counts = {"rows": new_rows, "late_rows": late_rows, "rows_so_far": rows_so_far}
    (folder / f"{tonight}.json").write_text(json.dumps(found.summary() | counts))
    found.write(folder / str(tonight), format="parquet", overwrite=True)
    nights.append(tonight)
    show(found)

# COMMAND ----------

# MAGIC %md
# MAGIC ## Append what the tables lack
# MAGIC Each append to a Delta table is whole or nothing, so a table's last `night` says where to go
# MAGIC on. Alert on the table `nights`: on `snapshots` of 0, on `unusual_steps`, `late_rows` or
# MAGIC `warnings` above 0, and on `poor_fit`, which calls for a refit.

# COMMAND ----------

NIGHT_COLUMNS = (
    "drift double, poor_fit boolean, unusual_steps int, snapshots int, edges long, rows long, "
    "late_rows long, new_relations string, warnings int"
)


def rows_of(name, night):
    """Return one night's rows for a table, or None if that night has no such table."""
    summary = summary_of(night)
    if name == "nights":
        row = (
            float(summary["drift"]),
            summary["poor_fit"],
            len(summary["unusual_steps"]),
            len(summary["snapshots"]),
            sum(snapshot["edges"] for snapshot in summary["snapshots"]),
            summary.get("rows"),
            summary.get("late_rows"),
            ", ".join(summary.get("new_relations", [])),
            len(summary["warnings"]),
        )
        rows = spark.createDataFrame([row], NIGHT_COLUMNS)
    elif (path := folder / str(night) / f"{name}.parquet").exists():
        rows = spark.read.parquet(str(path))
    else:
        return None
    columns = {c: F.col(c).cast("date") for c in rows.columns if c.endswith("date")}
    columns |= {"night": F.lit(night), "model_id": F.lit(summary.get("model_id")).cast("string")}
    return rows.withColumns(columns)


def nights_lacking_in(table, candidates):
    if not candidates or not spark.catalog.tableExists(table):
        return candidates
    last = spark.table(table).agg(F.max("night")).first()[0]
    return [night for night in candidates if last is None or night > last]


if prefix := parameters["table_prefix"]:
    # The table `nights` is written last, so every night that it has is complete in all the tables.
    unfinished = nights_lacking_in(prefix + "nights", nights)
    for name in ("roles", "changes", "steps", "surprises", "role_map", "nights"):
        for night in nights_lacking_in(prefix + name, unfinished):
            if (rows := rows_of(name, night)) is None:
                continue
            if spark.catalog.tableExists(prefix + name):  # A table keeps its columns and types.
                fields = spark.table(prefix + name).schema
                rows = rows.select(*(F.col(field.name).cast(field.dataType) for field in fields))
            rows.write.saveAsTable(prefix + name, mode="append")

show(rows_of("nights", nights[-1]).toPandas())
