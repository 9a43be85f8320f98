import json
import runpy
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pandas as pd
import pytest
from pyspark.sql import functions as F

import eep_spark
from eep_spark.engines.spark.shards.collection import Cluster
from eep_spark.examples import planted_roles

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


def test_the_nightly_job_appends_each_night_once(spark, tmp_path, monkeypatch, request):
    given = parameters_of("databricks-nightly-job.json")
    values = {name: value.removeprefix("main.") for name, value in given.items()}
    # The local engine keeps this test short. Spark still reads the table and appends.
    values |= {"folder": str(tmp_path / "nights"), "engine": "local"}
    tables = {n: values["table_prefix"] + n for n in ("roles", "changes", "steps", "nights")}
    for table in (values["edges"], *tables.values()):
        request.addfinalizer(partial(spark.sql, f"DROP TABLE IF EXISTS {table}"))
    months = planted_roles(200, months=7).edges
    days = months.assign(time=months["time"].dt.strftime("2024-01-%mT00:00:00Z"))
    events = spark.createDataFrame(days).withColumn("time", F.to_timestamp("time"))
    events.write.saveAsTable(values["edges"])

    def run(today):
        dbutils = widgets({**values, "today": today})
        return execute("nightly_roles.py", spark=spark, dbutils=dbutils, display=repr)

    def fail_at_steps(writer, table, **options):
        if table == tables["steps"]:
            raise ConnectionError
        save(writer, table, **options)

    assert run("2024-01-05").parameters.keys() == given.keys()
    writer = type(events.write)
    with monkeypatch.context() as patch:
        save = writer.saveAsTable
        patch.setattr(writer, "saveAsTable", fail_at_steps)
        with pytest.raises(ConnectionError):
            run("2024-01-06")
    run("2024-01-08")  # after a night that failed half-way, and one that was missed
    assert not hasattr(run("2024-01-08"), "found")

    day = days["time"].str[8:10].astype(int)
    results = [eep_spark.roles(days[day < 5], 4, window="1d")]
    for new in (days[day == 5], days[day > 5]):
        results.append(eep_spark.roles(new, resume=results[-1]))
    expected = {
        "roles": (["snapshot", "id", "role"], [result.to_pandas() for result in results]),
        "changes": (["later", "id", "to_role"], [result.changes for result in results]),
        "steps": (["later", "shared", "changed"], [result.steps for result in results]),
    }
    for name, (columns, frames) in expected.items():
        rows = sorted(map(tuple, spark.table(tables[name]).select(columns).collect()))
        assert rows == sorted(pd.concat(frames)[columns].itertuples(index=False, name=None)) != []
    nights = spark.table(tables["nights"]).orderBy("night").collect()
    assert [(row.night.day, row.drift) for row in nights] == [
        (day, result.summary()["drift"]) for day, result in zip((5, 6, 8), results, strict=True)
    ]
