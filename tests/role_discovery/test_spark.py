"""Spark gives the local engine's roles."""

from datetime import date
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from chispa import assert_df_equality

from eep_spark import EepError, roles
from eep_spark.api.results.roles_tables import TABLES
from eep_spark.examples import planted_roles
from tests.engines.spark.test_notebooks import execute, widgets
from tests.role_discovery.samples import lasting_ties

pytestmark = pytest.mark.connect


@pytest.mark.parametrize(
    "options",
    [{"directed": True, "weight": "w", "relation": "r", "window": "1mo"}, {"bipartite": True}],
)
def test_spark_equals_local(spark, tmp_path, options):
    edges = planted_roles(150, months=2).edges
    lone = pd.DataFrame({"src": [999], "dst": 999, "time": edges["time"][0]})
    edges = pd.concat([edges, lone])
    edges["w"] = np.random.default_rng(0).integers(0, 50, len(edges)) / 10
    edges["r"] = np.where(edges["time"] > "2024-02-20", "late", "early")
    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    local, found = roles(path, 3, **options), roles(path, 3, **options, spark=spark, partitions=2)
    assert found.model == local.model
    assert found.misfits.equals(local.misfits)
    assert found.changes.equals(local.changes)


def test_a_model_at_a_uri_places_the_vertices_of_a_dataframe(spark, remote):
    assert roles(nx.star_graph(5), 2).write(f"{remote}/out") == f"{remote}/out/report.html"
    with pytest.raises(EepError, match="no such file"):
        roles(nx.star_graph(5), model=f"{remote}/other.json")
    frame = spark.createDataFrame([(7, leaf) for leaf in range(4)], "src long, dst long")
    expected = spark.createDataFrame([(0, 0), (1, 0), (2, 0), (3, 0), (7, 1)], "id long, role long")
    found = roles(frame, model=f"{remote}/out/model.json").to_spark(spark)
    assert_df_equality(found, expected, ignore_row_order=True, ignore_nullable=True)


def test_a_series_resumes_from_a_uri(spark, remote):
    edges = planted_roles(150, months=3).edges.astype({"src": str, "dst": str})
    first = roles(edges, 2, window="1mo", until="2024-02-29")
    first.write(f"{remote}/first")
    new = edges[edges["time"] >= "2024-03-01"]
    local, found = roles(new, resume=first), roles(new, resume=f"{remote}/first", spark=spark)
    assert found.to_arrow() == local.to_arrow()
    assert found.changes.equals(local.changes)


def test_the_notebook(spark, tmp_path):
    given, shown = widgets({"output_folder": str(tmp_path / "roles"), "k": "2"}), []
    notebook = execute("roles.py", spark=spark, dbutils=given, display=shown.append)
    local = roles(notebook.edges, 2, window="1mo", until="2024-03-31")
    assert notebook.found.to_arrow() == local.to_arrow()
    later = roles(notebook.edges, model=tmp_path / "roles" / "model.json", since="2024-04-01")
    assert shown[-1]["count"].tolist() == later.overview["vertices"].tolist()


def test_every_table_becomes_a_dataframe_with_dates_as_dates(spark):
    edges = planted_roles(150, months=4).edges
    found = roles(edges, 2, window="1mo", attributes={vertex: vertex % 2 for vertex in range(150)})
    for name in (*TABLES, "attributes"):
        frame, expected = found.to_spark(spark, name), found.to_arrow(name)
        dated = [c for c in frame.columns if c.endswith("date") or c in ("since", "until")]
        assert frame.columns == expected.column_names
        assert {dict(frame.dtypes)[column] for column in dated} <= {"date"}
    assert found.to_spark(spark, "steps").first()["later_date"] == date(2024, 2, 29)
    assert found.to_spark(spark, "role_map").count() == 0


def test_a_legacy_state_resumes_and_is_refitted_as_on_the_local_engine(spark):
    stored = Path(__file__).parents[1] / "released" / "v3"
    edges = pd.read_csv(stored / "calls.csv")
    edges.loc[(edges.index % 7 == 0) & (edges["time"] >= "2024-04"), "type"] = "new"
    graph = {"relation": "type", "directed": True, "weight": "weight", "until": "2024-04-30"}
    for refit in (False, True):
        local, found = (
            roles(edges, resume=stored / "layers", refit=refit, **graph, **engine)
            for engine in ({}, {"spark": spark, "partitions": 2})
        )
        assert found.model == local.model
        for table in ("misfits", "changes", "role_map"):
            assert found.to_arrow(table) == local.to_arrow(table)


def test_open_ties_return_from_a_state_at_a_uri(spark, remote):
    ties = lasting_ties().astype({"src": str, "dst": str})
    graph = {"end": "end", "weight": "w", "relation": "r"}
    roles(ties, 2, window=1, until=5, **graph).write(f"{remote}/first")
    whole = roles(ties, resume=roles(ties, 2, window=1, until=5, **graph), until=6, **graph)
    new = spark.createDataFrame(ties.query("time == 6"))
    found = roles(new, resume=f"{remote}/first", until=6, **graph)
    assert found.misfits.equals(whole.misfits)
