"""Programs written against commits 8a1c12d, e5f5d27 and a8a1bef keep working.

What those commits stored is pinned by its results: a model gives the same roles, and a state
resumes to the same result. A new fit of roles may be corrected, so it is pinned by its tables,
columns and keys alone.

`v2`, `v3` and `v4` hold what those commits wrote, less the reports. To stay small, `v3` has every
table of roles only in `april`. Nothing in these folders may ever change.
"""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from tests.released import surface
from tests.released.comparing import assert_same_columns, lost, lost_keys, table, tables_in

HERE = Path(__file__).parent
VERSIONS = ["v2", "v3", "v4"]
# Sentences for people to read. They must still be there, and may be put better.
WORDS = ["name", "description", "warnings", "in_common"]
# These releases judged events wrongly: by the number of roles, and without regard to the turnover
# of ties or to a weekly rhythm. So the keys and the column stay, but which steps they name may not.
EVENTS = ["unusual", "unusual_steps"]
# The last digits of a model's floats, and of an R² near 0, may depend on the version of numpy.
TOLERANCE = {"v2": 0, "v3": 1e-12, "v4": 1e-12}
# Only eep reads this table, by the names of its columns. Those follow the model that wrote it.
STATE_TABLE = "state.parquet"


def recorded(version):
    return json.loads((HERE / version / "surface.json").read_text())


def is_new_fit(command):
    uses_roles = command.split()[0] in ("roles", "features", "similar")
    return uses_roles and "--model" not in command and "--resume" not in command


def commands(wanted):
    return [(v, command) for v in VERSIONS for command in surface.RELEASES[v] if wanted(command)]


def without_words(value):
    if isinstance(value, dict):
        free = [*WORDS, *EVENTS]
        return {key: None if key in free else without_words(item) for key, item in value.items()}
    return list(map(without_words, value)) if isinstance(value, list) else value


def assert_same_table(old_path, new_path, atol=0):
    old, new = table(old_path), table(new_path)
    assert list(new)[: old.shape[1]] == list(old) or old_path.name == STATE_TABLE
    figures = [column for column in old if column not in [*WORDS, *EVENTS, "r2"]]
    if "r2" in old:  # its last digit depends on the version of LAPACK
        scores = new["r2"].astype(float), old["r2"].astype(float)
        np.testing.assert_allclose(*scores, rtol=1e-12, atol=atol)
    assert_same_columns(old[figures], new[figures], old_path.name)


def assert_same_document(old_path, new_path, rel):
    old, new = (json.loads(path.read_text()) for path in (old_path, new_path))
    old.pop("sha256", None)
    # A run now writes version 2 of the state, which keeps the earlier steps in another form.
    if old.get("format") == "eep-spark roles state":
        assert list(lost(old.pop("recent")[-1], new["last"])) == []
        del old["steps"]
    if "names" in old:  # of a model's roles, and so for people to read
        assert len(new["names"]) == len(old.pop("names"))
    assert list(lost(old, new, rel=rel)) == []


def rerun(version, command):
    """Run a command beside what the release stored. Returns its outcome and its stored files."""
    output = Path(command.partition(" -o ")[2] or "none")
    if output.is_dir():
        shutil.rmtree(output)
    else:
        output.unlink(missing_ok=True)
    # A command may write further tables beside its output, such as `profile-attributes.csv`.
    beside = list(Path().glob(f"{output.stem}-*.csv"))
    for path in beside:
        path.unlink()
    tables = [name for name in tables_in(HERE / version) if Path(name).is_relative_to(output)]
    return surface.outcome(command), output, [*map(Path, tables), *beside]


@pytest.fixture
def stored(version, tmp_path):
    """Works in a copy of the release's folder, and gives the original."""
    with chdir(shutil.copytree(HERE / version, tmp_path / "stored")):
        yield HERE / version


@pytest.mark.parametrize("version", VERSIONS)
def test_names_and_keywords(version):
    assert list(lost(recorded(version)["names"], surface.names())) == []


@pytest.mark.parametrize("version", VERSIONS)
def test_flags(version):
    assert list(lost(recorded(version)["flags"], surface.command_flags())) == []


@pytest.mark.parametrize(("version", "command"), commands(lambda line: not is_new_fit(line)))
def test_a_command_gives_the_same_result(version, command, stored):
    outcome, output, tables = rerun(version, command)
    old = recorded(version)["runs"][command]
    assert list(lost(without_words(old), without_words(outcome))) == []
    for name in tables:
        assert_same_table(stored / name, name, TOLERANCE[version])
    for name in (output / "settings.json", output / "state.json"):
        if (stored / name).exists():
            assert_same_document(stored / name, name, TOLERANCE[version])
    if "--resume" in command and outcome["status"] == 0:
        earlier = command.split("--resume ")[1].split()[0]
        assert (output / "model.json").read_bytes() == Path(earlier, "model.json").read_bytes()


@pytest.mark.parametrize(("version", "command"), commands(is_new_fit))
def test_a_new_fit_keeps_its_tables_columns_and_keys(version, command, stored):
    outcome, output, tables = rerun(version, command)
    old = recorded(version)["runs"][command]
    assert outcome["status"] == old["status"]
    assert list(lost_keys(old["json"], outcome["json"])) == []
    for name in (name for name in tables if name.name != STATE_TABLE):
        columns = list(table(stored / name))
        assert list(table(name))[: len(columns)] == columns
    for name in ("model.json", "state.json", STATE_TABLE):
        assert (output / name).exists() or not (stored / output / name).exists()


@pytest.mark.parametrize(
    ("version", "fit"), commands(lambda line: is_new_fit(line) and line.startswith("roles"))
)
def test_a_stored_model_replays_to_the_same_roles(version, fit, stored):
    *words, _, folder = fit.split()
    if "-k" in words:
        del words[words.index("-k") : words.index("-k") + 2]
    assert surface.outcome(f"{' '.join(words)} --model {folder} -o again")["status"] == 0
    for name in tables_in(Path(folder)):
        assert_same_table(Path(folder, name), Path("again", name))
    assert Path("again/model.json").read_bytes() == Path(folder, "model.json").read_bytes()


@pytest.mark.parametrize("version", ["v3", "v4"])
def test_results_keep_their_attributes(version, stored):
    assert list(lost(recorded(version)["results"], surface.results())) == []


def test_the_comparison_of_keys_sees_what_is_lost():
    old = {"a": 1, "b": [{"c": 2}, {"c": 3}]}
    assert list(lost_keys(old, {"a": 2, "b": [{"c": 0, "d": 0}]})) == []
    assert list(lost_keys(old, {"b": [{"d": 0}]})) == ["/a", "/b/c"]


@pytest.mark.parametrize("job", ["roles", "features"])
def test_the_job_is_there(job):
    assert (HERE.parents[1] / "jobs" / f"{job}.py").exists()
