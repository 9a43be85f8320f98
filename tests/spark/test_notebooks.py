import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest

import eep_spark

pytestmark = pytest.mark.connect

ROOT = Path(__file__).parents[2]


def widgets(values):
    """A stand-in for dbutils, in which a widget has its default unless the user gave a value."""
    return SimpleNamespace(widgets=SimpleNamespace(text=values.setdefault, get=values.__getitem__))


def execute(name, **given):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "notebooks" / name), given))


def test_the_quick_start_as_a_plain_script(spark):
    notebook = execute("quick_start.py")
    assert (
        notebook.result.to_arrow()
        == eep_spark.partition(eep_spark.generate(300, edges=900), 2).to_arrow()
    )
    assert notebook.result.spark_jobs > 0
    assert notebook.check


def test_the_quick_start_from_table_to_table_with_the_example_jobs_parameters(spark):
    job = json.loads((ROOT / "conf" / "databricks-job.json").read_text())
    given = job["tasks"][0]["notebook_task"]["base_parameters"]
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
