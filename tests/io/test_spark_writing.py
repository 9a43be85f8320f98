import pyarrow as pa
import pytest

from eep_spark.errors import EepError
from eep_spark.io.output import writing as local
from eep_spark.io.reading import read_positions
from eep_spark.spark.output.saving import check_output, write_table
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
    write_table(spark, spark.createDataFrame(ROWS, "id string, position long"), tmp_path / name)
    assert sorted(rows_of(read_positions(tmp_path / name))) == ROWS
    write_table(spark, TABLE.slice(0, 1), tmp_path / name)
    assert rows_of(read_positions(tmp_path / name)) == ROWS[:1]
    assert [path.name for path in tmp_path.iterdir()] == [name]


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
        write_table(spark, failing, output)
    assert sorted(rows_of(read_positions(tmp_path / "out.csv"))) == ROWS
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]

    (tmp_path / "out.csv" / "notes.txt").write_text("mine")
    with pytest.raises(EepError, match="other files"):
        check_output(spark, output, inputs=[], overwrite=True)
