"""A folder of results is the old one or the new one, whatever happens to the run that writes it."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from threading import Barrier

import pytest

from eep_spark import EepError
from eep_spark.io.output import atomic_folders
from eep_spark.io.output.atomic_files import replacing
from eep_spark.io.output.atomic_folders import MANIFEST, replacing_folder

NAMES = ["a.csv", "model.json", "positions/b.csv", "roles.csv", "state.json", "ties.csv"]
# This program forks a writer for each line of its input, so that a kill costs no start-up.
WRITERS = """
import itertools, os, sys
from tests.io.test_overwriting import write_run
for number, _ in enumerate(sys.stdin):
    if (pid := os.fork()) == 0:
        for run in itertools.count():
            write_run(sys.argv[1], f"{number}-{run}")
    print(pid, flush=True)
    os.wait()
    print("ended", flush=True)
"""


def write_run(folder, run, overwrite=True, before_the_end=lambda: None):
    with replacing_folder(folder, overwrite=overwrite) as new:
        (new / "positions").mkdir()
        for name in NAMES:
            (new / name).write_text(run)
        before_the_end()


def runs_in(folder):
    return {name: (folder / name).read_text() for name in NAMES if (folder / name).exists()}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems may need two renames")
def test_a_hundred_kills_leave_a_whole_folder(tmp_path):
    folder, rng, seen = tmp_path / "out", random.Random(0), set()
    write_run(folder, "first")
    (folder / "notes.txt").write_text("mine")
    command = [sys.executable, "-W", "ignore", "-c", WRITERS, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writers:
        for _ in range(100):
            writers.stdin.write(b"\n")
            writers.stdin.flush()
            pid = int(writers.stdout.readline())
            time.sleep(rng.uniform(0, 0.08))
            os.kill(pid, signal.SIGKILL)
            writers.stdout.readline()
            runs = runs_in(folder)
            assert list(runs) == NAMES
            assert len(set(runs.values())) == 1
            assert (folder / "notes.txt").read_text() == "mine"
            seen |= set(runs.values())
    assert len(seen) > 1


@pytest.mark.parametrize("moves", range(2 * len(NAMES) + 1))
def test_a_folder_that_cannot_move_is_never_mixed(tmp_path, monkeypatch, moves):
    folder, replace, done = tmp_path / "out", os.replace, []
    write_run(folder, "old")

    def interrupted(*names):
        if len(done) == moves:
            raise KeyboardInterrupt
        done.append(replace(*names))

    with chdir(folder), monkeypatch.context() as patch:
        patch.setattr(os, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_run(folder, "new")
    runs = runs_in(folder)
    assert len(set(runs.values())) <= 1
    assert ("state.json" in runs) == (list(runs) == NAMES)
    kept = [path for path in folder.rglob("*.*") if path.is_file() and path.read_text() == "old"]
    assert len(kept) == len(NAMES)
    with chdir(folder):
        write_run(".", "next")
        assert os.path.samefile(".", folder)
    assert runs_in(folder) == dict.fromkeys(NAMES, "next")


@pytest.mark.parametrize("exists", [False, True])
def test_of_two_runs_that_write_one_new_folder_one_wins(tmp_path, exists):
    folder, both_ready = tmp_path / "out", Barrier(2)
    if exists:
        folder.mkdir()
    with ThreadPoolExecutor(2) as pool:
        runs = {run: pool.submit(write_run, folder, run, False, both_ready.wait) for run in "ab"}
    [winner] = [run for run, future in runs.items() if future.exception() is None]
    [error] = [future.exception() for future in runs.values() if future.exception()]
    assert isinstance(error, EepError)
    assert "another run wrote" in str(error)
    assert runs_in(folder) == dict.fromkeys(NAMES, winner)
    assert os.listdir(tmp_path) == ["out"]


def test_a_file_that_appears_during_the_run_is_kept(tmp_path):
    def run():
        with replacing(tmp_path / "out.csv", overwrite=False) as new:
            new.write_text("late")
            (tmp_path / "out.csv").write_text("early")

    with pytest.raises(EepError, match="another run wrote"):
        run()
    assert (tmp_path / "out.csv").read_text() == "early"


@pytest.mark.parametrize("lacking", [[], ["chmod"], ["chmod", "link"], ["exchange"]])
def test_a_mount_that_lacks_an_operation_is_written(tmp_path, monkeypatch, lacking):
    def refuse(*_, **__):
        raise OSError(95, "Operation not supported")

    for name in lacking:
        owner, name = (atomic_folders.ctypes, "CDLL") if name == "exchange" else (os, name)
        monkeypatch.setattr(owner, name, refuse)
    folder = tmp_path / "out"
    write_run(folder, "old")
    (folder / "positions" / "notes.txt").write_text("mine")
    write_run(folder, "new")
    for run in ("old", "new"):
        with replacing(tmp_path / "out.csv", overwrite=run == "new") as new:
            new.write_text(run)
    assert runs_in(folder) == dict.fromkeys(NAMES, "new")
    assert (folder / "positions" / "notes.txt").read_text() == "mine"
    assert (tmp_path / "out.csv").read_text() == "new"
    assert sorted(os.listdir(tmp_path)) == ["out", "out.csv"]


def test_a_users_folder_inside_a_result_stays_as_it_is(tmp_path):
    write_run(tmp_path / "out", "old")
    private = tmp_path / "out" / "private"
    private.mkdir(0o700)
    before = private.stat()
    write_run(tmp_path / "out", "new")
    assert os.path.samestat(private.stat(), before)
    assert runs_in(tmp_path / "out") == dict.fromkeys(NAMES, "new")


def test_a_damaged_manifest_removes_nothing_outside_its_folder(tmp_path):
    write_run(tmp_path / "out", "old")
    (tmp_path / "other.csv").touch()
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(["../other.csv", "."]))
    with chdir(tmp_path / "out"):
        write_run(".", "new")
    assert (tmp_path / "other.csv").exists()
    assert runs_in(tmp_path / "out") == dict.fromkeys(NAMES, "new")


def test_what_a_killed_run_left_is_removed_a_day_later(tmp_path):
    write_run(tmp_path / "out", "old")
    recent, stale = (tmp_path / f".tmp-0000000{digit}-out" for digit in "12")
    for left in (recent, stale):
        shutil.copytree(tmp_path / "out", left)
    for path in (stale, *stale.rglob("*")):
        os.utime(path, (0, 0))
    write_run(tmp_path / "out", "new")
    assert (recent.exists(), stale.exists()) == (True, False)
