"""A standalone master and two workers on loopback, whose Python has only numpy and pyarrow."""

import filecmp
import json
import os
import signal
import socket
import subprocess
import sysconfig
import time
import uuid
import venv
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pyspark
import pytest

from eep_spark import generate, similarity
from eep_spark.cli.program import run
from eep_spark.engines.spark import file_splits
from eep_spark.engines.spark.vertex_numbers import MAX_TEXT_UNSHUFFLED
from eep_spark.examples import planted_roles
from tests.conftest import LOOPBACK, REMOTE, SPARK_SETTINGS, mount

pytestmark = [pytest.mark.cluster, pytest.mark.jvm]

ROOT = Path(__file__).parents[3]
QUICK_JVM = SPARK_SETTINGS["spark.driver.extraJavaOptions"]


def bare_python(folder):
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    for name in ("numpy", "pyarrow"):
        for entry in Path(sysconfig.get_path("platlib")).glob(f"{name}*"):
            (packages / entry.name).symlink_to(entry)
    return folder / "bin" / "python"


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


def end(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        port = free_port()
        self.url = f"spark://{LOOPBACK}:{port}"
        self.environment = {
            **os.environ,
            "SPARK_HOME": str(Path(pyspark.__file__).parent),
            "SPARK_CONF_DIR": str(folder),
            "SPARK_LOCAL_DIRS": str(folder / "local"),
            "SPARK_DAEMON_JAVA_OPTS": QUICK_JVM,
        }
        site = {
            **SPARK_SETTINGS,
            **mount(folder),
            "spark.eep.site": "kept",
            "spark.master.rest.enabled": "false",
            "spark.executor.extraJavaOptions": QUICK_JVM,
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.cores.max": "2",
            "spark.pyspark.python": bare_python(folder / "bare"),
            "spark.pyspark.driver.python": os.environ["PYSPARK_PYTHON"],
        }
        (folder / "spark-defaults.conf").write_text("".join(f"{k} {v}\n" for k, v in site.items()))
        (folder / "job.properties").write_text("# ours\nspark.executor.memory  1g\n")
        self._start("master.Master", "ALIVE", "--port", port)
        self.workers = [self._start_worker(number) for number in range(2)]

    def _start_worker(self, number):
        size = ["--cores", 1, "--memory", "1g", "--work-dir", self.folder / f"work{number}"]
        return self._start("worker.Worker", "Successfully registered", *size, self.url)

    def _start(self, role, ready, *arguments):
        log = self.folder / f"{role}-{time.time_ns()}.log"
        command = ["spark-class", f"org.apache.spark.deploy.{role}", "--host", LOOPBACK]
        command += ["--webui-port", free_port(), *arguments]
        environment = {k: v for k, v in self.environment.items() if k != "PYTHONPATH"}
        with log.open("w") as file:
            process = subprocess.Popen(
                list(map(str, command)),
                stdout=file,
                stderr=file,
                env=environment,
                start_new_session=True,
            )
        self._stack.callback(end, process)
        deadline = time.monotonic() + 120
        while ready not in log.read_text():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        return process

    def submit(self, script, *arguments):
        command = [ROOT / "conf/submit", "job.properties", "--master", self.url, ROOT / script]
        done = subprocess.run(
            list(map(str, [*command, *arguments])),
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def locally(self, line):
        assert run(line.format(self.folder).split()) == 0


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), stack)
        edges = generate(3000, edges=9000, seed=4, timestamps=True)
        edges.to_csv(cluster.folder / "edges.csv", index=False)
        for epsilon in (3, 5):
            cluster.locally(f"partition {{0}}/edges.csv -e {epsilon} -o {{0}}/local-{epsilon}.csv")
        yield cluster


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def test_verify(cluster):
    arguments = [f"{REMOTE}/edges.csv", f"{REMOTE}/local-3.csv", "-e", 3, "--json"]
    result = json.loads(cluster.submit("jobs/verify.py", *arguments))
    assert (result["equitable"], result["spread"], result["vertices"]) == (True, 3, 3000)


def test_similarity(cluster):
    tables = [cluster.folder / f"local-{epsilon}.csv" for epsilon in (3, 5)]
    result = json.loads(cluster.submit("jobs/similarity.py", *tables, "--json"))
    assert result == asdict(similarity(*tables))


def test_a_study_at_a_uri(cluster):
    flags = "--at 2022-06-30 --at 2023-12-31 -e 4 --betweenness 16"
    cluster.submit("jobs/evolve.py", "edges.csv", *flags.split(), "-o", f"{REMOTE}/there")
    cluster.locally(f"evolve {{0}}/edges.csv {flags} -o {{0}}/here")
    assert len(files(cluster.folder / "here")) > 10
    assert files(cluster.folder / "there") == files(cluster.folder / "here")
    assert (cluster.folder / "there" / "report.html").is_file()


def test_many_text_ids_with_relations_and_weights(cluster):
    """The file is so large that the workers read it themselves, and sort its ids by a shuffle."""
    edges = generate(450_000, edges=500_000, seed=2)
    names = np.array(
        [str(uuid.UUID(int=v * 0x9E3779B97F4A7C15**2 % 2**128)) for v in range(450_000)]
    )
    draw = np.random.default_rng(0).choice
    edges.assign(
        src=names[edges["src"]],
        dst=names[edges["dst"]],
        kind=draw(["call", "text", "visit"], len(edges)),
        amount=draw([1, 2, 3], len(edges)),
    ).to_parquet(cluster.folder / "named.parquet", row_group_size=100_000)
    flags = "-e 30 --directed --relation kind --weight amount"
    arguments = ["named.parquet", *flags.split(), "-o", "named-there.csv"]
    cluster.submit("jobs/eep.py", *arguments)
    cluster.locally(f"partition {{0}}/named.parquet {flags} -o {{0}}/named-here.csv")
    assert (cluster.folder / "named.parquet").stat().st_size > file_splits.MIN_BYTES
    assert names.size * (36 + 8) > MAX_TEXT_UNSHUFFLED
    assert filecmp.cmp(*cluster.folder.glob("named-*here.csv"), shallow=False)


def test_a_series_with_text_ids_and_relations_is_resumed_at_a_uri(cluster):
    edges = planted_roles(400, months=4).edges
    edges = edges.assign(
        src="v" + edges["src"].astype(str),
        dst="v" + edges["dst"].astype(str),
        kind=np.where(edges.index % 3, "call", "text"),
    )
    edges[edges["time"] < "2024-04"].to_csv(cluster.folder / "first.csv", index=False)
    edges[edges["time"] >= "2024-04"].to_csv(cluster.folder / "next.csv", index=False)
    for line in (
        "{0}/first.csv --relation kind --window 1mo -k 4 -o {0}/{1}-first",
        "{0}/next.csv --relation kind --resume {0}/{1}-first -o {0}/{1}-next",
    ):
        cluster.submit("jobs/roles.py", *line.format(REMOTE, "spark").split())
        cluster.locally("roles " + line.format("{0}", "local"))
    resumed = files(cluster.folder / "spark-next")
    assert resumed == files(cluster.folder / "local-next")
    assert b"G3,G4" in resumed[Path("steps.csv")].replace(b'"', b"")


def test_partition_with_a_worker_killed_in_mid_run(cluster):
    arguments = [
        cluster.workers[0].pid,
        f"{REMOTE}/edges.csv",
        "-e",
        3,
        "--partitions",
        4,
        "-o",
        "spark.csv",
    ]
    assert "the blocks were built again" in cluster.submit(
        "tests/engines/spark/lose_a_worker.py", *arguments
    )
    assert (cluster.folder / "spark.csv").read_bytes() == (
        cluster.folder / "local-3.csv"
    ).read_bytes()
