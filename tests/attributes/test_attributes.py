"""Tables of vertices: reading them, matching them, and crossing them with classes."""

import gzip
import logging

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

from eep_spark import EepError
from eep_spark.api.attribute_keyword import read_attributes
from eep_spark.attributes import permutation_test
from eep_spark.attributes.attribute_table import attributes_for
from eep_spark.attributes.contingency import cross
from eep_spark.engines.local import LocalEngine
from eep_spark.graph.vertices import Vertices
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from eep_spark.report.attribute_text import attribute_sentences

PEOPLE = {"id": [1, 2, 3], "name": ["Zoë", "Bo, Jr", None], "age": [30.5, None, 41.0]}


def read(source):
    return read_attributes(LocalEngine(), source)


def crossed(labels, who=None, **columns):
    ids = pa.array(range(len(next(iter(columns.values())))))
    found = attributes_for(Vertices(ids), pa.table({"id": ids, **columns}))
    return cross(found, np.asarray(labels), max(labels) + 1, who)


@pytest.mark.parametrize(
    "content",
    [
        'id,name,age\n1,Zoë,30.5\n2,"Bo, Jr",NA\n3,,41\n'.encode(),
        "Staff\r\n\r\nname;Node ID;age\r\nZoë;1;30,5\r\nBo, Jr;2;\r\n;3;41\r\n".encode("cp1252"),
        "# staff\nkey\tname\tage\n1\tZoë\t30.5\n2\tBo, Jr\n3\t#N/A\t41\n".encode("utf-16"),
        gzip.compress(',id,name,age\n0,1,Zoë,30.5\n1,2,"Bo, Jr",\n2,3,,41\n'.encode()),
        '"name","id","age"\n"1","Zoë",1,30.5\n"2","Bo, Jr",2,NA\n"3",,3,41\n'.encode(),
        'id,name,age\n1,Zoë,30.5,\n2,"Bo, Jr",,\n3,,41,\n'.encode(),
    ],
    ids=["plain", "spreadsheet", "utf-16", "pandas", "R", "trailing commas"],
)
def test_text_is_read_like_other_tables(tmp_path, content):
    (tmp_path / "people.csv").write_bytes(content)
    assert read(tmp_path / "people.csv").to_pydict() == PEOPLE


def test_typed_tables_workbooks_and_parts(tmp_path):
    frame = pd.DataFrame(PEOPLE)
    frame.to_parquet(tmp_path / "people.parquet")
    frame.to_excel(tmp_path / "people.xlsx", index=False)
    (tmp_path / "parts").mkdir()
    frame[:2].to_csv(tmp_path / "parts" / "0.csv", index=False)
    frame[2:].to_csv(tmp_path / "parts" / "1.csv", index=False)
    indexed = frame.set_index("id")
    by_id = {1: {"name": "Zoë", "age": 30.5}, 2: {"name": "Bo, Jr"}, 3: {"age": 41}}
    objects = [by_id, frame, indexed, indexed.rename_axis(None), pa.table(PEOPLE)]
    for source in [*objects, *tmp_path.iterdir()]:
        assert read(source).to_pydict() == PEOPLE
    assert read(pd.Series(["a", "b"], name="job")).to_pydict() == {"id": [0, 1], "job": ["a", "b"]}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("id,job", "id,job title"),
        ("Staff Jan\nid,job", "Staff Feb\nid,job"),
        ('id,"job\nnow"', 'id,"job\nbefore"'),
    ],
)
def test_a_part_under_another_header_is_refused(tmp_path, first, second):
    (tmp_path / "0.csv").write_text(f"{first}\nann,cook\n")
    (tmp_path / "1.csv").write_text("# no rows\n")
    assert read(tmp_path)["id"].to_pylist() == ["ann"]
    (tmp_path / "2.csv").write_text(f"{second}\nbo,clerk\n")
    with pytest.raises(EepError, match=r"2\.csv lacks the header"):
        read(tmp_path)


def test_a_spreadsheet_with_a_broken_title_and_failed_lookups(tmp_path, caplog):
    text = 'id,"age\r\nin years"\r\n1,30\r\n2,#N/A\r\n#N/A,#N/A\r\n#N/A,#N/A\r\n'
    (tmp_path / "t.csv").write_bytes(text.encode())
    assert read(tmp_path / "t.csv").to_pydict() == {"id": [1, 2], "age\nin years": [30, None]}
    assert "left out 2 rows whose id is #N/A" in caplog.text


def test_rows_that_pass_for_comments_get_a_warning(tmp_path, caplog):
    (tmp_path / "t.csv").write_text("# tags\nid,uses\nann,3\n#rust,5\n")
    assert read(tmp_path / "t.csv")["id"].to_pylist() == ["ann"]
    assert "1 lines among the rows start with #" in caplog.text


def test_an_unnamed_index_holds_the_ids_unless_the_first_column_may():
    frame = pd.DataFrame({"key": [7, 8, 9], "job": ["a", "a", "b"]})
    assert read(frame)["id"].to_pylist() == [7, 8, 9]
    assert read(frame[["job", "key"]])["id"].to_pylist() == [0, 1, 2]
    with pytest.raises(EepError, match="may be the index or the column 'key'"):
        read(frame.set_axis([0, 5, 6]))


def test_text_stays_text(tmp_path):
    (tmp_path / "t.csv").write_text(
        'id,zip,country,note,pay\n007,01234,NA,=1+1,"1,500"\n7,99999,US,None,2\n'
    )
    assert read(tmp_path / "t.csv").to_pydict() == {
        "id": ["007", "7"],
        "zip": ["01234", "99999"],
        "country": ["NA", "US"],
        "note": ["=1+1", "None"],
        "pay": ["1,500", "2"],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,job\n1,a\n1,b\n", "the id 1 more than once"),
        ("id,job\n1,a\n,b\n", "row 2 has an empty id"),
        ("id,job\n1,a\n2,b,c\n3,d\n", "line 3: the row '2,b,c' has more fields"),
        ('id,job\n1,"a\n2,b\n', "never closed"),
        ("id,job,job\n1,a,b\n", "several columns are called 'job'"),
        ("id\n1\n2\n", "at least one more"),
        ("", "at least one more"),
        ("id,job\n", "match no vertex: the table has none"),
        ("id,job\nann,a\n", "match no vertex: the table has ids such as 'ann', and the graph .* 1"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, content, message):
    (tmp_path / "t.csv").write_text(content)
    with pytest.raises(EepError, match=message):
        attributes_for(Vertices(pa.array([1, 2])), read(tmp_path / "t.csv"))


def test_ids_that_are_missing_on_either_side_are_counted(caplog):
    with caplog.at_level(logging.WARNING, "eep_spark"):
        found = attributes_for(Vertices(pa.array([2, 3, 4, 5])), pa.table(PEOPLE))
    assert (found.unlisted, found.unknown) == (2, 1)
    assert "lack 2 of the graph's 4 vertices, and 1 of their 3 ids" in caplog.text
    assert found.names.to_pylist() == ["Bo, Jr", "3", "4", "5"]


def test_two_modes_are_matched_by_side():
    vertices = Vertices.of_sides([pa.array([1, 2]), pa.array([1])])
    table = pa.table({"id": [1, 1], "side": [2, 1], "name": ["film", "ann"]})
    assert attributes_for(vertices, table).names.to_pylist() == ["ann", "2", "film"]
    with pytest.raises(EepError, match="needs a column side"):
        attributes_for(vertices, pa.table({"id": [1], "name": ["ann"]}))


def test_a_label_is_a_name_only_if_it_tells_vertices_apart():
    ids = pa.array(range(20))
    texts = [f"v{number}" for number in range(20)]
    named = attributes_for(Vertices(ids), pa.table({"id": ids, "Label": texts, "mail": texts}))
    assert (named.name_column, list(named.left_out)) == ("Label", ["mail"])
    classed = attributes_for(Vertices(ids), pa.table({"id": ids, "label": ["a", "b"] * 10}))
    assert (classed.names, [column.name for column in classed.columns]) == (None, ["label"])


def test_of_the_graphs_own_attributes_the_latest_count():
    own = [pa.table({"id": [1, 2], "name": ["a", "b"]}), None, pa.table({"id": [2], "name": ["c"]})]
    assert attributes_for(Vertices(pa.array([1, 2])), None, own).names.to_pylist() == ["a", "c"]


def test_numbers_in_a_graph_file_are_numbers(tmp_path):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: {"age": 30, "zip": "01"}, 1: {"age": 41, "zip": "10"}})
    nx.write_graphml(graph, tmp_path / "g.graphml")
    own = read_edges(tmp_path / "g.graphml", ReadOptions(needs_attributes=True)).attributes
    found = attributes_for(Vertices(pa.array(range(3))), None, [own])
    columns = {column.name: column for column in found.columns}
    assert columns["age"].values.tolist() == [30, 41]
    assert columns["zip"].categories.to_pylist() == ["01", "10"]


def test_the_table_is_that_of_pandas():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "role": random.integers(0, 3, 200),
            "job": random.choice(["a", "b", "c", None], 200),
            "age": np.where(random.random(200) < 0.1, np.nan, random.integers(20, 70, 200)),
        }
    )
    table = crossed(frame["role"], job=frame["job"], age=frame["age"]).table().to_pandas()
    jobs = table[table["attribute"] == "job"].set_index(["value", "role"])
    for column, whole in {"vertices": False, "share_of_value": 0, "share_of_role": 1}.items():
        by = whole is not False and ["index", "columns"][whole]
        expected = pd.crosstab(frame["job"], frame["role"], normalize=by)
        np.testing.assert_allclose(jobs[column].unstack(), expected, atol=1e-4)
    ages, by_role = table[table["attribute"] == "age"], frame.groupby("role")["age"]
    assert ages["median"].tolist() == by_role.median().tolist()
    assert ages["vertices"].tolist() == by_role.count().tolist()


def test_the_sentences_say_what_goes_with_the_classes():
    found = crossed(
        [0] * 20 + [1] * 20,
        job=["patient"] * 18 + ["nurse"] * 22,
        age=[*range(60, 80), *range(20, 40)],
        shift=["day", "night"] * 20,
    )
    assert attribute_sentences(found) == [
        "job goes with role: 100% of “patient” hold role 0, against 50% of all; "
        "91% of “nurse” hold role 1, against 50% of all",
        "age goes with role: its median is 69.5 in role 0 and 29.5 in role 1, against 49.5 for all",
        "shift does not go with role beyond chance",
    ]


def test_a_value_that_is_spread_over_a_few_classes_names_them():
    found = crossed(np.repeat(range(6), 10), job=np.repeat(list("pnpnnn"), 10))
    assert "100% of “p” hold roles 0 and 2, against 33% of all" in attribute_sentences(found)[0]


def test_a_p_value_is_that_of_fishers_exact_test():
    table = np.array([[7, 3], [2, 8]])
    assert permutation_test.p_values([table])[0] == pytest.approx(
        stats.fisher_exact(table)[1], abs=0.015
    )


def test_shuffled_attributes_go_with_nothing():
    """Many attributes, rare values, and vertices that keep their role in 30 snapshots."""
    random, findings = np.random.default_rng(1), 0
    for _ in range(20):
        labels = np.tile(np.minimum(random.geometric(0.5, 60), 5) - 1, 30)
        columns = {f"c{n}": random.geometric(0.6, 60).astype(str) for n in range(8)}
        columns |= {f"n{n}": random.lognormal(size=60) for n in range(4)}
        found = crossed(labels, np.tile(np.arange(60), 30), **columns)
        findings += any(each.beyond_chance for each in found.associations)
    assert findings <= 1


def test_in_a_series_a_vertex_counts_once_in_its_usual_or_latest_class():
    found = crossed([1, 0, 2, 1, 2, 0], np.array([0, 1, 2, 0, 1, 0]), job=["a", "b", "c"])
    assert found.labels.tolist() == [1, 2, 2]


def test_thousands_of_classes():
    labels = np.append(np.zeros(500, int), np.arange(1, 3001))
    found = crossed(labels, job=["a"] * 500 + ["b", "c"] * 1500)
    assert attribute_sentences(found, "position")[0].startswith(
        "job goes with position: 100% of “a”"
    )
    assert len(found.table("position")) == 3001


@pytest.mark.connect
def test_spark_reads_the_same_table(spark, remote, tmp_path):
    from eep_spark.engines.spark.engine import SparkEngine

    pd.DataFrame(PEOPLE).to_csv(tmp_path / "people.csv", index=False)
    rows = list(zip(*PEOPLE.values(), strict=True))
    frame = spark.createDataFrame(rows, "id long, name string, age double").coalesce(1)
    for source in (frame, f"{remote}/people.csv"):
        assert read_attributes(SparkEngine(spark), source).to_pydict() == PEOPLE
