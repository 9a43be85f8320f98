import os
import subprocess
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest


def test_partition_writes_the_table_that_verify_accepts(eep):
    summary = eep("partition karate.csv -e 2 -o positions.csv --json").json
    expected = {"vertices": 34, "edges": 78, "epsilon": 2, "positions": 6, "spark_jobs": 0}
    assert summary.items() >= expected.items()
    assert summary["seconds"].keys() == {"read", "refine", "write"}
    sizes = pd.read_csv("positions.csv").groupby("position")["id"].count()
    assert summary["singletons"] == (sizes == 1).sum()
    assert summary["largest"][0] == {"position": sizes.idxmax(), "size": sizes.max()}
    assert eep("verify karate.csv positions.csv -e 2").status == 0
    refused = eep("verify karate.csv positions.csv -e 1 --json")
    assert (refused.status, refused.json["spread"]) == (1, 2)
    assert len(refused.json["witness"]["ids"]) == 2


def test_the_summary_says_what_was_dropped_and_merged(eep):
    Path("edges.txt").write_text("3 4\n4 3\n3 4\n5 5\n")
    text = eep("partition edges.txt -e 0").out
    assert "3 vertices, 1 edge\n" in text
    assert "self-loops dropped: 1; repeated rows merged: 2" in text


def test_several_epsilons_get_a_file_each(eep):
    results = eep("partition karate.csv -e 0,2 -o p.parquet --json").json["results"]
    assert [result["output"] for result in results] == ["p-e0.parquet", "p-e2.parquet"]
    assert [pd.read_parquet(r["output"])["position"].nunique() for r in results] == [27, 6]


def test_max_positions_reports_its_epsilon(eep):
    assert eep("partition karate.csv --max-positions 10 --json").json["epsilon"] == 2


def test_flags_override_the_settings_file(eep):
    Path("job.toml").write_text('epsilon = 2\njson = true\norder = "queue"\nat = ["2020-01-01"]')
    assert eep("partition karate.csv --config job.toml -o p.csv").json["positions"] == 6
    assert eep("partition karate.csv --config job.toml -e 1").json["positions"] == 13
    assert eep("verify karate.csv p.csv --config job.toml").json["equitable"]


def test_a_flag_overrides_the_key_that_it_replaces_and_outputs_are_per_command(eep):
    Path("job.toml").write_text('epsilon = 0\njson = true\n[partition]\noutput = "p.csv"')
    assert eep("partition karate.csv --config job.toml --max-positions 6").json["epsilon"] == 2
    assert eep("partition karate.csv --config job.toml --method degree -o d.csv").status == 0
    described = eep("profile karate.csv p.csv --config job.toml").json
    assert described["output"] is None
    assert sum(row["size"] for row in described["table"]) == 34


def test_lists_take_commas_and_repeats(eep):
    results = eep("partition karate.csv -e 0,1 -e 2 --json").json["results"]
    assert [result["positions"] for result in results] == [27, 13, 6]
    Path("timed.csv").write_text("src,dst,time\n1,2,1\n2,3,2\n3,4,3\n")
    study = eep("evolve timed.csv --at 1,2 --at 3 -e 1 -o study --json").json
    assert [snapshot["edges"] for snapshot in study["snapshots"]] == [1, 2, 3]


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (MemoryError, 3, "out of memory"),
        (KeyError, 3, "fault in eep"),
        (KeyboardInterrupt, 130, "interrupted"),
    ],
)
def test_a_failure_is_not_taken_for_verifys_no(eep, monkeypatch, failure, status, message):
    monkeypatch.setattr("eep_spark.cli.verify.run", Mock(side_effect=failure))
    done = eep("verify karate.csv p.csv -e 1")
    assert done.status == status
    assert message in done.err


def test_an_encoding_without_epsilon(eep):
    eep("partition karate.csv -e 2 -o p.csv")
    command = ["eep", "verify", "karate.csv", "p.csv", "-e", "2"]
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    assert subprocess.check_output(command, env=environment).startswith(b"Yes")


def test_the_shipped_settings_file_works(eep):
    settings = Path(__file__).parents[2] / "conf" / "job.toml"
    assert eep(f"partition karate.csv --config {settings} --json").json["positions"] == 6


def test_describing_commands_write_their_tables(eep):
    eep("partition karate.csv -e 2 -o p.csv")
    eep("profile karate.csv p.csv -o profile.csv")
    eep("blockmodel karate.csv p.csv -o blocks.csv --plot blocks.png")
    eep("embed karate.csv p.csv -o vectors.parquet")
    assert pd.read_csv("profile.csv")["size"].sum() == 34
    assert pd.read_csv("blocks.csv").query("position <= target")["edges"].sum() == 78
    assert pd.read_parquet("vectors.parquet")["count"].sum() == 2 * 78
    assert Path("blocks.png").read_bytes().startswith(b"\x89PNG")


def test_generate_writes_a_graph_that_partition_reads(eep):
    eep("generate --vertices 200 --edges 700 --timestamps -o g.csv")
    summary = eep("partition g.csv -e 2 --until 2023-12-31 --json").json
    assert (summary["vertices"], summary["edges"], summary["merged_rows"]) == (200, 700, 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("partition karate.csv -e -1", "must not be negative"),
        ("partition karate.csv -e two", "must be a number"),
        ("partition karate.csv", "give either epsilon"),
        ("partition nowhere.csv -e 1", "nowhere.csv"),
        ("partition karate.csv -e 1 --src caller", "caller"),
        ("partition karate.csv -e 1 --until someday", "someday"),
        ("partition karate.csv -e 1 -o karate.csv --overwrite", "input"),
        ("partition nowhere.csv -e 1 -o positions.xlsx", "name must end in .csv"),
        ("partition karate.csv -e 1 --eps 2", "unrecognized arguments: --eps"),
        ("partition karate.csv --config missing.toml", "cannot read the settings"),
        ("partition karate.csv --config unknown.toml", "epsilom is not the name of a flag"),
        ("partition karate.csv --config wrong.toml", "'yes' is not a value for directed"),
        ("partition karate.csv --config shared.toml", "output belongs in a command's table"),
        ("verify karate.csv karate.csv", "required: -e/--epsilon"),
        ("blockmodel karate.csv p.csv --plot p.doc", "must end in .png"),
        ("divide karate.csv", "invalid choice"),
    ],
)
def test_bad_usage_gets_exit_2_and_one_message(eep, line, message):
    Path("unknown.toml").write_text("epsilom = 2")
    Path("shared.toml").write_text('output = "p.csv"')
    Path("wrong.toml").write_text('directed = "yes"')
    done = eep(line)
    assert (done.status, done.out) == (2, "")
    assert done.err.count("eep: error: ") == 1
    assert message in done.err.splitlines()[-1]
