import json
import runpy
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pyspark.sql import functions as F

import eep_spark
from eep_spark.engines.spark.shards.collection import Cluster

pytestmark = pytest.mark.connect

ROOT = Path(__file__).parents[3]


def widgets(values):
    """A stand-in for dbutils, in which a widget has its default unless the user gave a value."""
    return SimpleNamespace(widgets=SimpleNamespace(text=values.setdefault, get=values.__getitem__))


def execute(name, **given):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "notebooks" / name), given))


def parameters_of(job):
    tasks = json.loads((ROOT / "conf" / job).read_text())["tasks"]
    return tasks[0]["notebook_task"]["base_parameters"]


def test_the_quick_start_as_a_plain_script(spark):
    notebook = execute("quick_start.py")
    assert (
        notebook.result.to_arrow()
        == eep_spark.partition(eep_spark.generate(300, edges=900), 2).to_arrow()
    )
    assert notebook.result.spark_jobs > 0
    assert notebook.check


def test_the_quick_start_from_table_to_table_with_the_example_jobs_parameters(spark):
    given = parameters_of("databricks-job.json")
    values, shown = {name: value.removeprefix("main.") for name, value in given.items()}, []
    rows = list(nx.karate_club_graph().edges)
    spark.createDataFrame(rows, "src long, dst long").write.saveAsTable(values["edges"])
    try:
        notebook = execute(
            "quick_start.py", spark=spark, dbutils=widgets(values), display=shown.append
        )
        positions = spark.table(values["output_table"]).toPandas()
    finally:
        for name in ("edges", "output_table"):
            spark.sql(f"DROP TABLE IF EXISTS {values[name]}")
    assert notebook.parameters.keys() == given.keys()
    assert (len(positions), positions["position"].nunique()) == (34, 6)
    assert shown[-1]._repr_png_().startswith(b"\x89PNG")


def test_the_evolution_study_equals_the_local_one(spark, tmp_path):
    given = widgets({"output_folder": str(tmp_path / "study")})
    study = execute("evolution_study.py", spark=spark, dbutils=given).study
    edges = eep_spark.generate(300, edges=900, timestamps=True)
    local = eep_spark.evolve(edges, 1, relative=0.5, at=["2022-12-31", "2023-12-31"])
    assert study.settings["engine"] == "spark"
    for name in ("partitions", "similarity", "coevolution", "flows", "movers", "forecast"):
        assert getattr(study, name).equals(getattr(local, name))
    assert (tmp_path / "study" / "report.html").exists()


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "notebooks").glob("*.py")))
def test_every_notebook_hands_its_scratch_widget_to_the_engine(spark, monkeypatch, name):
    class Reached(Exception):
        pass

    def stop_at_scratch(session, scratch=None):
        if scratch:
            raise Reached(scratch)
        return cluster_of(session)

    cluster_of = Cluster.of
    monkeypatch.setattr(Cluster, "of", stop_at_scratch)
    with pytest.raises(Reached, match="temporary"):
        execute(name, spark=spark, dbutils=widgets({"scratch": "main.temporary"}))


class NightlyJob:
    """The nightly notebook with the example job's parameters, on tables that the test removes."""

    def __init__(self, spark, folder, request):
        given = parameters_of("databricks-nightly-job.json")
        self.spark = spark
        self.values = {name: value.removeprefix("main.") for name, value in given.items()}
        # The local engine keeps the tests short. Spark still reads the table and appends.
        self.values |= {"folder": str(folder / "nights"), "engine": "local", "k": "3"}
        names = "roles", "changes", "steps", "surprises", "role_map", "nights"
        self.tables = {name: self.values["table_prefix"] + name for name in names}
        for table in (self.values["edges"], *self.tables.values()):
            request.addfinalizer(partial(spark.sql, f"DROP TABLE IF EXISTS {table}"))

    def add_rows(self, rows, time_type):
        frame = self.spark.createDataFrame(rows.astype({"time": str})).coalesce(1)
        frame = frame.withColumn("time", F.col("time").cast(time_type))
        frame.write.saveAsTable(self.values["edges"], mode="append")

    def run(self, today, **values):
        dbutils = widgets({**self.values, "today": str(today), **values})
        return execute("nightly_roles.py", spark=self.spark, dbutils=dbutils, display=repr)

    def table(self, name):
        return self.spark.table(self.tables[name]).toPandas().sort_values("night")


@pytest.fixture
def job(spark, tmp_path, request):
    """A nightly job in a session whose time zone is far from UTC."""
    zone = spark.conf.get("spark.sql.session.timeZone")
    spark.conf.set("spark.sql.session.timeZone", "America/Los_Angeles")
    yield NightlyJob(spark, tmp_path, request)
    spark.conf.set("spark.sql.session.timeZone", zone)


def day(number):
    return date(2024, 1, 1) + timedelta(days=number)


def rows_of_days(numbers):
    """Draw rows at all hours of these days, each of which is an edge of its own on its day."""
    frames = []
    for number in numbers:
        draw = np.random.default_rng(number)
        ends = {"src": draw.integers(8, size=120), "dst": draw.integers(8, 60, 120)}
        rows = pd.DataFrame(ends).drop_duplicates()
        hours = pd.to_timedelta(np.arange(len(rows)) % 24, unit="h")
        kinds = draw.choice(["call", "mail"], len(rows))
        frames.append(rows.assign(time=pd.Timestamp(day(number)) + hours, kind=kinds, amount=2.5))
    return pd.concat(frames, ignore_index=True)


@pytest.mark.parametrize(
    ("time_type", "zone"), [("date", "UTC"), ("date", "Asia/Tokyo"), ("timestamp", "Asia/Tokyo")]
)
def test_no_row_falls_between_two_nights(job, time_type, zone):
    rows = rows_of_days(range(5))
    marked = rows["time"].astype(str) + "+09:00" if time_type == "timestamp" else rows["time"]
    job.add_rows(rows.assign(time=marked), time_type)
    for today in (3, 4):
        notebook = job.run(day(today), timezone=zone, table_prefix="")
        snapshots = notebook.found.snapshots
        per_day = rows.groupby(rows["time"].dt.strftime("%Y-%m-%d")).size()
        assert snapshots["until"].tolist()[-1] == str(day(today - 1))
        assert snapshots["edges"].tolist() == per_day[snapshots["until"]].tolist()
    assert notebook.parameters.keys() == parameters_of("databricks-nightly-job.json").keys()


def test_a_year_of_nights_loses_and_repeats_no_row(job, monkeypatch):
    """The job runs on some nights, and catches up on the others."""
    job.values |= {"directed": "true", "weight": "amount", "relation": "kind"}
    rows = rows_of_days([*range(6), *range(7, 100), *range(300, 366)])
    new_kind = (rows["time"] >= str(day(8))) & (rows.index % 10 == 0)
    rows.loc[new_kind, "kind"] = "visit"
    late = rows_of_days([2]).assign(src=99).drop_duplicates("dst")
    job.add_rows(rows, "timestamp_ntz")
    writer = type(job.spark.range(1).write)
    save = writer.saveAsTable

    def fail_at_steps(writer, table, **options):
        if table == job.tables["steps"]:
            raise ConnectionError
        save(writer, table, **options)

    job.run(day(5))
    with monkeypatch.context() as patch:
        patch.setattr(writer, "saveAsTable", fail_at_steps)
        with pytest.raises(ConnectionError):
            job.run(day(6))
    job.run(day(7), engine="spark")  # Day 6 has no edge.
    job.add_rows(late, "timestamp_ntz")
    job.run(day(9), engine="spark")  # Day 8 has the new relation.
    job.run(day(14), refit="true")
    job.run(day(301))  # The 200 days from day 100 on have no edge.
    job.run(day(366), refit="true")
    assert not hasattr(job.run(day(366)), "found")

    nights = job.table("nights")
    assert nights["night"].tolist() == list(map(day, (5, 6, 7, 9, 14, 301, 366)))
    assert nights["snapshots"].tolist() == [5, 1, 0, 2, 5, 87, 65]
    assert nights["late_rows"].tolist() == [0, 0, 0, len(late), 0, 0, 0]
    assert nights["new_relations"].tolist() == ["", "", "", "visit", "", "", ""]
    assert pd.factorize(nights["model_id"])[0].tolist() == [0, 0, 0, 0, 1, 1, 2]
    used = rows[~(new_kind & (rows["time"] < str(day(9))))]
    assert (nights["rows"].sum(), nights["edges"].sum()) == (len(rows), len(used))
    dates = used["time"].dt.date
    expected = {*zip(used["src"], dates, strict=True), *zip(used["dst"], dates, strict=True)}
    roles, steps = job.table("roles"), job.table("steps")
    assert sorted(zip(roles["id"], roles["date"], strict=True)) == sorted(expected)
    assert sorted(steps["later"].str[1:].astype(int)) == list(range(2, dates.nunique() + 1))
    assert len(job.table("changes")) == steps["changed"].sum()
    assert set(job.table("role_map")["night"]) == {day(14), day(366)}
