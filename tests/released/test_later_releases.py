"""Programs written against commits 8a1c12d and e5f5d27 keep working, their models give the same
roles, and the states of e5f5d27 resume to the same result.

`v2` and `v3` hold what those commits wrote, less the reports. To stay small, `v3` has every table
of roles only in `april`. Nothing in either may ever change.
"""

import json
import shutil
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from tests.released import surface
from tests.released.comparing import lost, table, tables_in

HERE = Path(__file__).parent
# Sentences for people to read. They must still be there, and may be put better.
WORDS = ["name", "description", "warnings", "in_common"]


class Release(NamedTuple):
    stored: Path
    commands: list[str]
    inputs: list[str]
    documents: list[str]  # the JSON files that a new run must write alike
    fit_flags: str = ""  # what a fit needs today, to be as it was released
    rel: float = 0  # the tolerance for the floats in the documents
    atol: float = 0  # and that for an R² near 0

    @property
    def recorded(self):
        return json.loads((self.stored / "surface.json").read_text())

    @property
    def fits(self):
        return [
            line
            for line in self.commands
            if line.startswith("roles") and "--model" not in line and "--resume" not in line
        ]


SECOND = Release(
    HERE / "v2",
    surface.SECOND_COMMANDS,
    ["months.csv"],
    ["study/settings.json", "monthly/model.json"],
    # Memory is now the default, as the changes of role without it were mostly chance.
    fit_flags=" --no-memory",
)
THIRD = Release(
    HERE / "v3",
    surface.THIRD_COMMANDS,
    ["calls.csv", "mail.csv", "people.csv", "planted.csv.gz"],
    [
        "study/settings.json",
        *(f"{folder}/model.json" for folder in ("april", "layers", "sides", "merged", "signed")),
        *(f"{folder}/state.json" for folder in ("april", "may", "layers", "sides", "signed")),
    ],
    rel=1e-12,  # the last digits of a model's memory may depend on the version of numpy
    atol=1e-12,
)
RELEASES = {"v2": SECOND, "v3": THIRD}
RESUMES = [line for line in THIRD.commands if "--resume" in line and " -o " in line]
READING = [line for line in THIRD.commands if "--model april" in line]


def cases(of):
    return [(version, each) for version, release in RELEASES.items() for each in of(release)]


def without_words(value):
    if isinstance(value, dict):
        return {key: None if key in WORDS else without_words(item) for key, item in value.items()}
    return list(map(without_words, value)) if isinstance(value, list) else value


def assert_same_table(old_path, new_path, atol=0):
    old, new = table(old_path), table(new_path)
    assert list(new)[: old.shape[1]] == list(old)
    figures = [column for column in old if column not in [*WORDS, "r2"]]
    if "r2" in old:  # its last digit depends on the version of LAPACK
        scores = new["r2"].astype(float), old["r2"].astype(float)
        np.testing.assert_allclose(*scores, rtol=1e-12, atol=atol)
    pd.testing.assert_frame_equal(new[figures], old[figures])


def assert_same_document(old_path, new_path, rel):
    old, new = (json.loads(path.read_text()) for path in (old_path, new_path))
    old.pop("sha256", None)
    if "names" in old:  # of a model's roles, and so for people to read
        assert len(new["names"]) == len(old.pop("names"))
    assert list(lost(old, new, rel=rel)) == []


def assert_as_recorded(command):
    """Run a command of the third release in a copy of its folder, with its output removed."""
    output = Path(command.partition(" -o ")[2] or "none")
    if output.is_dir():
        shutil.rmtree(output)
    else:
        output.unlink(missing_ok=True)
    old, new = THIRD.recorded["runs"][command], surface.outcome(command)
    assert list(lost(without_words(old), without_words(new))) == []
    for name in tables_in(THIRD.stored):
        if Path(name).is_relative_to(output):
            assert_same_table(THIRD.stored / name, Path(name))


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """Gives the folder and the outcomes of a release's commands, which run once."""

    @cache
    def run(version):
        release, folder = RELEASES[version], tmp_path_factory.mktemp("rerun")
        for name in release.inputs:
            shutil.copy(release.stored / name, folder)
        with chdir(folder):
            return folder, {
                line: surface.outcome(line + release.fit_flags * (line in release.fits))
                for line in release.commands
            }

    return run


@pytest.fixture
def in_third(tmp_path):
    with chdir(shutil.copytree(THIRD.stored, tmp_path / "stored")):
        yield


@pytest.mark.parametrize("version", RELEASES)
def test_names_and_keywords(version):
    assert list(lost(RELEASES[version].recorded["names"], surface.names())) == []


@pytest.mark.parametrize("version", RELEASES)
def test_flags(version):
    assert list(lost(RELEASES[version].recorded["flags"], surface.command_flags())) == []


@pytest.mark.parametrize("version", RELEASES)
def test_exit_statuses_and_json(rerun, version):
    old, new = RELEASES[version].recorded["runs"], rerun(version)[1]
    assert list(lost(without_words(old), without_words(new))) == []


@pytest.mark.parametrize(("version", "name"), cases(lambda release: tables_in(release.stored)))
def test_tables_keep_their_rows_and_their_first_columns(rerun, version, name):
    assert_same_table(HERE / version / name, rerun(version)[0] / name, RELEASES[version].atol)


@pytest.mark.parametrize(("version", "name"), cases(lambda release: release.documents))
def test_stored_settings_models_and_states_keep_their_keys(rerun, version, name):
    assert_same_document(HERE / version / name, rerun(version)[0] / name, RELEASES[version].rel)


@pytest.mark.parametrize(("version", "fit"), cases(lambda release: release.fits))
def test_a_stored_model_replays_to_the_same_roles(version, fit, tmp_path):
    *words, _, folder = fit.split()
    if "-k" in words:
        del words[words.index("-k") : words.index("-k") + 2]
    with chdir(shutil.copytree(HERE / version, tmp_path / "stored")):
        assert surface.outcome(f"{' '.join(words)} --model {folder} -o again")["status"] == 0
        for name in tables_in(Path(folder)):
            assert_same_table(Path(folder, name), Path("again", name))
        assert Path("again/model.json").read_bytes() == Path(folder, "model.json").read_bytes()


@pytest.mark.parametrize("command", READING)
def test_a_stored_model_gives_the_same_on_other_snapshots(command, in_third):
    assert_as_recorded(command)


@pytest.mark.parametrize("command", RESUMES)
def test_a_stored_state_resumes_to_the_same_result(command, in_third):
    *_, earlier, _, later = command.split()
    assert_as_recorded(command)
    assert_same_document(THIRD.stored / later / "state.json", Path(later, "state.json"), THIRD.rel)
    assert Path(later, "model.json").read_bytes() == Path(earlier, "model.json").read_bytes()


def test_results_keep_their_attributes(in_third):
    assert list(lost(THIRD.recorded["results"], surface.results())) == []


@pytest.mark.parametrize("job", ["roles", "features"])
def test_the_job_is_there(job):
    assert (HERE.parents[1] / "jobs" / f"{job}.py").exists()
