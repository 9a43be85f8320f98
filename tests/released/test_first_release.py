"""Programs written against commit faba76e keep working, and what it stored keeps opening.

`v1` holds what that commit wrote, less the study's report. Nothing in it may ever change.
"""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

from eep_spark import EepError, verify
from tests.released import surface
from tests.released.comparing import assert_same_columns, lost, table, tables_in

STORED = Path(__file__).with_name("v1")
RECORDED = json.loads((STORED / "surface.json").read_text())
TABLES = tables_in(STORED)


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rerun")
    for name in ("names.csv", "settings.toml"):
        shutil.copy(STORED / name, folder)
    with chdir(folder):
        return folder, {command: surface.outcome(command) for command in surface.COMMANDS}


def test_the_comparison_sees_what_is_lost():
    old = {"a": 1, "b": [{"c": 2}], "d": 3}
    assert list(lost(old, {"a": 1, "b": [{"c": 2, "e": 0}], "d": 3, "f": 0})) == []
    assert list(lost(old, {"a": 2, "b": [{}], "d": 3})) == ["/a: 1 became 2", "/b/c"]


def test_names_and_keywords():
    assert list(lost(RECORDED["names"], surface.names())) == []


def test_flags():
    assert list(lost(RECORDED["flags"], surface.command_flags())) == []


def test_exit_statuses_and_json(rerun):
    assert list(lost(RECORDED["runs"], rerun[1])) == []


@pytest.mark.parametrize("name", TABLES)
def test_tables_keep_their_rows_and_their_first_columns(rerun, name):
    old, new = table(STORED / name), table(rerun[0] / name)
    assert_same_columns(old, new.iloc[:, : old.shape[1]], Path(name).name)


def test_the_studys_settings_keep_their_keys(rerun):
    old, new = (json.loads((f / "study/settings.json").read_text()) for f in (STORED, rerun[0]))
    assert list(lost(old, new)) == []


def test_stored_tables_and_a_stored_study_open(tmp_path):
    with chdir(shutil.copytree(STORED, tmp_path / "stored")):
        reading = [line for line in surface.COMMANDS if line.startswith(("verify", "similarity"))]
        for command in reading:
            assert list(lost(RECORDED["runs"][command], surface.outcome(command))) == []
        assert (
            surface.outcome("verify edges.csv study/positions/G2-epsilon-2.csv -e 2")["status"] == 0
        )
        Path("study/notes.txt").write_text("mine")
        again = surface.COMMANDS[-1].replace("-e 2", "-e 3")
        assert surface.outcome(f"{again} --overwrite")["status"] == 0
        assert Path("study/notes.txt").exists()
        assert not Path("study/positions/G2-epsilon-2.csv").exists()  # its manifest was read


def test_a_stored_config_whose_top_keys_the_study_did_not_have(tmp_path):
    with chdir(shutil.copytree(STORED, tmp_path / "stored")):
        Path("old.toml").write_text('until = "2021-12-31"\ninitial = "absent.csv"\n')
        command = surface.COMMANDS[-1]
        found = surface.outcome(f"{command} --overwrite --config old.toml")
        assert list(lost(RECORDED["runs"][command], found)) == []


def test_a_stored_table_that_happens_to_have_a_column_side():
    positions = pd.DataFrame({"id": [1, 2, 3], "position": [0, 1, 0], "side": [1, 1, 2]})
    assert verify([(1, 2), (2, 3)], positions, 0)
    assert verify([(1, 2), (2, 3)], positions.assign(side=["left", "left", "right"]), 0)
    with pytest.raises(EepError, match="give --bipartite"):
        verify([(1, 2), (2, 3)], positions.assign(id=[1, 2, 1]), 0)


def test_the_jobs_are_there():
    jobs = {path.stem for path in (STORED.parents[2] / "jobs").glob("*.py")}
    assert jobs >= {"eep", "evolve", "generate", "similarity", "verify"}
