import csv

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark.io.output.atomic_files import replacing
from eep_spark.io.output.atomic_folders import replacing_folder
from eep_spark.io.output.destinations import check_output
from eep_spark.io.output.writers import write_table
from eep_spark.io.readers import read_positions


def positions(ids):
    return pa.table({"id": ids, "position": range(len(ids))})


def names_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("[!.]*"))


@settings(max_examples=150)
@given(
    st.lists(st.text("a1é =+-@'\"#%,;|(\t\r\n", min_size=1, max_size=6), unique=True),
    st.sampled_from(["csv", "tsv", "csv.gz", "parquet"]),
)
def test_any_ids_are_read_back(tmp_path, ids, extension):
    table = positions([*ids, "text"])
    write_table(table, tmp_path / f"out.{extension}")
    assert read_positions(tmp_path / f"out.{extension}") == table


def test_formulas_become_text(tmp_path, caplog):
    risky, harmless = ["=1+1", "+cmd|x", "@SUM(A1)", "-2+3", "\t=1"], ["@alice", "-5", "a=b"]
    write_table(positions(risky + harmless), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open() as file:
        assert [row["id"] for row in csv.DictReader(file)] == [f"'{x}" for x in risky] + harmless
    assert "formula" in caplog.text


def test_any_columns_as_pandas_reads_them(tmp_path):
    table = pa.table({"a,b": [0.1, None], "c": [True, False], "d": [[1, 2], []], "e": ["x", None]})
    write_table(table, tmp_path / "new" / "out.csv")
    expected = table.to_pandas().assign(d=["[1, 2]", "[]"])
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "new" / "out.csv").fillna({"e": ""}), expected.fillna({"e": ""})
    )


def test_plain_bytes(tmp_path):
    write_table(positions(["a", "b"]), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == b"id,position\na,0\nb,1\n"
    with pytest.raises(EepError, match=r"must end in \.csv"):
        write_table(positions([1]), tmp_path / "out.xlsx")


@pytest.mark.parametrize("folder", [False, True])
def test_a_failed_run_leaves_the_earlier_result(tmp_path, folder):
    def run(text, failure=None):
        with (replacing_folder if folder else replacing)(
            tmp_path / "out", overwrite=True
        ) as temporary:
            (temporary / "a" if folder else temporary).write_text(text)
            if failure:
                raise failure

    run("old")
    with pytest.raises(KeyboardInterrupt):
        run("new", KeyboardInterrupt)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert (tmp_path / "out" / "a" if folder else tmp_path / "out").read_text() == "old"


def test_a_new_study_replaces_the_old_one_and_nothing_else(tmp_path):
    study = tmp_path / "study"
    with replacing_folder(study, overwrite=True) as temporary:
        (temporary / "old").mkdir()
        (temporary / "old" / "table.csv").touch()
        (temporary / "report.html").write_text("old")
    (study / "notes.txt").touch()
    with replacing_folder(study, overwrite=True) as temporary:
        (temporary / "report.html").write_text("new")
    assert names_in(study) == ["notes.txt", "report.html"]
    assert (study / "report.html").read_text() == "new"


@pytest.mark.parametrize(
    ("output", "source", "settings", "message"),
    [
        ("old.csv", "in/e.csv", {"overwrite": False}, "--overwrite"),
        ("in/../in/e.csv", "in/e.csv", {}, "is or contains the input"),
        ("link.csv", "in/*.csv", {}, "is or contains the input"),
        ("in", "in/e.csv", {"folder": True}, "is or contains the input"),
        ("in/new.csv", "in", {}, "inside the input"),
        ("in", "old.csv", {}, "folder with other files"),
        ("old.csv", "in", {"folder": True}, "is a file"),
        ("old.csv/new.csv", "in", {}, "not a folder"),
    ],
)
def test_harmful_outputs_are_refused(tmp_path, output, source, settings, message):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "e.csv").touch()
    (tmp_path / "old.csv").touch()
    (tmp_path / "link.csv").symlink_to(tmp_path / "in" / "e.csv")
    inputs = [pd.DataFrame(), str(tmp_path / source)]
    check_output(tmp_path / "fine.csv", inputs=inputs, overwrite=False)
    with pytest.raises(EepError, match=message):
        check_output(tmp_path / output, inputs=inputs, **{"overwrite": True, **settings})
