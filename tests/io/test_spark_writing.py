import networkx as nx
import pyarrow as pa
import pytest

from eep_spark import evolve
from eep_spark._utils.errors import EepError
from eep_spark.cli.program import run
from eep_spark.engines.spark.output import table_output
from eep_spark.engines.spark.output.output_checks import check_output
from eep_spark.engines.spark.output.table_output import write_frame, write_table
from eep_spark.engines.spark.session import is_connect
from eep_spark.io.output import writers as local
from eep_spark.io.readers import read_positions
from tests.io.forms import rows_of

ROWS = sorted((text, 0) for text in ["=1+1", "@alice", "#a", "%b", ' "c", d\\', "007"])
TABLE = pa.table({"id": [text for text, _ in ROWS], "position": [0] * len(ROWS)})


def test_a_table_is_written_as_the_local_engine_writes_it(spark, tmp_path):
    write_table(spark, TABLE, tmp_path / "spark.csv.gz")
    local.write_table(TABLE, tmp_path / "local.csv.gz")
    assert (tmp_path / "spark.csv.gz").read_bytes() == (tmp_path / "local.csv.gz").read_bytes()


@pytest.mark.connect
@pytest.mark.parametrize("name", ["out.tsv.gz", "out.parquet"])
def test_a_frame_replaces_a_file_and_a_file_replaces_its_parts(spark, tmp_path, name):
    (tmp_path / name).write_text("old")
    write_frame(spark.createDataFrame(ROWS, "id string, position long"), tmp_path / name)
    assert sorted(rows_of(read_positions(tmp_path / name))) == ROWS
    write_table(spark, TABLE.slice(0, 1), tmp_path / name)
    assert rows_of(read_positions(tmp_path / name)) == ROWS[:1]
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(("at_uri", "name"), [(False, "out.csv"), (True, "out.parquet")])
def test_a_part_that_stays_on_an_executor_is_noticed(
    spark, remote, tmp_path, monkeypatch, at_uri, name
):
    save = table_output._save

    def save_and_lose_a_part(*arguments):
        save(*arguments)
        max(tmp_path.rglob("part-*")).unlink()

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(table_output, "_save", save_and_lose_a_part)
    with pytest.raises(EepError, match="wrote 10 rows, and 5 were found"):
        write_frame(spark.range(0, 10, 1, 2), f"{remote if at_uri else tmp_path}/{name}")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_ids_with_line_breaks_are_counted_back_as_single_rows(spark, tmp_path):
    rows = [(text, 0) for text in ["a\nb", "c\r\nd", "e\rf", '"\n', "id"]]
    write_frame(spark.createDataFrame(rows, "id string, position long"), tmp_path / "out.csv")
    assert len(read_positions(tmp_path / "out.csv")) == len(rows)


def test_remote_output(spark, remote, tmp_path):
    output = f"{remote}/out.csv"
    check_output(spark, output, inputs=[], overwrite=False)
    write_table(spark, TABLE.slice(0, 1), output)
    with pytest.raises(EepError, match="--overwrite"):
        check_output(spark, output, inputs=[], overwrite=False)
    for source in (output, remote, spark.read.text(output)):
        with pytest.raises(EepError, match="the input"):
            check_output(spark, output, inputs=[source], overwrite=True)

    write_table(spark, TABLE, output)
    failing = spark.range(1).selectExpr("id", "CAST(raise_error('no luck') AS INT) AS position")
    with pytest.raises(EepError, match="could not write"):
        write_frame(failing, output)
    assert sorted(rows_of(read_positions(tmp_path / "out.csv"))) == ROWS
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]

    (tmp_path / "out.csv" / "notes.txt").write_text("mine")
    with pytest.raises(EepError, match="other files"):
        check_output(spark, output, inputs=[], overwrite=True)


@pytest.mark.connect
@pytest.mark.parametrize("hidden", ["_temporary/0/part-0", ".staging", "_SUCCESS"])
def test_a_remote_folder_of_hidden_files_is_not_taken_for_nothing(spark, remote, tmp_path, hidden):
    (file := tmp_path / "out.csv" / hidden).parent.mkdir(parents=True)
    file.write_text("in progress")
    with pytest.raises(EepError, match="already exists"):
        check_output(spark, f"{remote}/out.csv", inputs=[], overwrite=False)
    if hidden != "_SUCCESS":
        with pytest.raises(EepError, match=r"other files|cannot replace"):
            check_output(spark, f"{remote}/out.csv", inputs=[], overwrite=True)
        with pytest.raises(EepError):
            write_table(spark, TABLE, f"{remote}/out.csv")
    assert file.read_text() == "in progress"


def contents(folder):
    """Read each file's bytes, also where Spark Connect has made the file a folder with one part."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] not in "._")
    named = ((path.parent if path.name.startswith("part-") else path, path) for path in files)
    return {name.relative_to(folder): path.read_bytes() for name, path in named}


@pytest.mark.connect
def test_a_study_is_written_to_a_uri(spark, remote, tmp_path):
    snapshots = [nx.path_graph(5), nx.star_graph(5)]
    study = evolve(snapshots, 1)
    study.write(tmp_path / "here")
    assert study.write(f"{remote}/there") == f"{remote}/there/report.html"
    assert contents(tmp_path / "there") == contents(tmp_path / "here")
    with pytest.raises(EepError, match="already exists"):
        study.write(f"{remote}/there")
    if not is_connect(spark):
        for folder in ("here", "there"):
            (tmp_path / folder / "notes.txt").write_text("mine")
        study = evolve(snapshots, 2)
        study.write(tmp_path / "here", overwrite=True)
        study.write(f"{remote}/there", overwrite=True)
        assert contents(tmp_path / "there") == contents(tmp_path / "here")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["here", "there"]


@pytest.mark.parametrize("command", ["partition -e 1 -o {}p.csv", "evolve e.txt -e 1 -o {}study"])
def test_a_plain_path_in_cluster_deploy_mode(spark, tmp_path, monkeypatch, capsys, command):
    monkeypatch.setattr(
        "eep_spark.engines.spark.output.output_checks.setting", lambda *_: "cluster"
    )
    monkeypatch.chdir(tmp_path)

    def attempt(folder):
        name, *rest = command.format(folder).split()
        # The run always fails in the end, because its input does not exist.
        assert run([name, "e.txt", *rest], "spark") == 2
        return capsys.readouterr().err

    assert "deleted when the job ends; give a URI" in attempt("")
    assert "warning: in cluster deploy mode" in attempt(f"{tmp_path}/")
