"""eep roles"""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from eep_spark.cli.program import run
from eep_spark.examples import planted_roles
from tests.test_docs import commands


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planted_roles(200, months=3).edges.to_csv("edges.csv", index=False)


def eep(line):
    return run(line.split())


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def test_a_series_and_then_its_model(capsys):
    assert eep("roles edges.csv --every 1mo --window 2mo -k 4 -o first --json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["k"], len(summary["roles"]), summary["report"]) == (4, 4, "first/report.html")
    assert list(pd.read_csv("first/roles.csv")) == ["id", "role", "snapshot", "date"]
    assert eep("roles edges.csv --every 1mo --window 2mo --model first/model.json -o second") == 0
    first, second = files("first"), files("second")
    assert {name for name in first if first[name] != second[name]} == {"report.html"}
    tables = "roles overview ties typical misfits fit snapshots sizes transitions changes steps"
    tables += " shifts surprises"
    others = {"model.json", "report.html", "state.json", "state.parquet", "state_ties.parquet"}
    assert first.keys() - {"groups.csv"} == {*others, *(f"{t}.csv" for t in tables.split())}


@pytest.mark.parametrize("kind", ["", "--bipartite"])
def test_the_other_commands_take_the_table(kind, capsys):
    assert eep(f"roles edges.csv -o out {kind}") == 0
    assert "no ε guarantee" in capsys.readouterr().out
    assert list(pd.read_csv("out/roles.csv")) == ["id", "role", *["side"] * bool(kind)]
    assert eep(f"verify edges.csv out/roles.csv -e 0 {kind}") == 1
    assert eep(f"profile edges.csv out/roles.csv {kind}") == 0
    assert eep(f"blockmodel edges.csv out/roles.csv {kind}") == 0
    assert eep(f"partition edges.csv -e 999 --initial out/roles.csv -o inside.csv {kind}") == 0
    capsys.readouterr()
    assert eep("similarity out/roles.csv inside.csv --json") == 0
    assert json.loads(capsys.readouterr().out)["similarity"] == 1


def test_an_output_never_replaces_the_model_or_a_result_unasked(capsys):
    assert eep("roles edges.csv -k 3 -o out --format parquet") == 0
    before = files("out")
    assert eep("roles edges.csv -o out") == 2
    assert eep("roles edges.csv --model out/model.json -o out --overwrite") == 2
    assert "contains the input" in capsys.readouterr().err
    assert files("out") == before
    assert "roles.parquet" in before


def test_a_typed_model_overrides_the_k_of_the_settings(capsys):
    Path("job.toml").write_text("[roles]\nk = 3\n")
    assert eep("roles edges.csv --config job.toml -o out") == 0
    assert eep("roles edges.csv --config job.toml --model out --json") == 0
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["k"] == 3


@pytest.mark.parametrize("page", ["docs/roles.md", "docs/nightly.md"])
def test_the_manuals_commands_run(page):
    [example] = commands(page, "python")
    subprocess.run(example, check=True)
    assert {run(command[1:]) for command in commands(page, "eep")} == {0}


def test_the_command_waits_for_neither_pandas_nor_matplotlib():
    code = (
        "import sys; from eep_spark.cli import main; main();"
        "print({'pandas', 'matplotlib'} & sys.modules.keys())"
    )
    command = [sys.executable, "-c", code, "roles", "edges.csv", "-o", "out"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.endswith("set()\n")
