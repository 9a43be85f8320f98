import numpy as np
import pyarrow as pa
import pytest

import eep_spark
from eep_spark._utils import memory_limits

MB = 1 << 20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Write the files in which Linux reports its memory."""
    monkeypatch.setattr(memory_limits, "PROC", tmp_path / "proc")
    monkeypatch.setattr(memory_limits, "CGROUPS", tmp_path / "groups")

    def write(free, swap=0, files=()):
        info = f"MemAvailable: {free * 1024} kB\nSwapFree: {swap * 1024} kB\n"
        for name, text in {"proc/meminfo": info, **dict(files)}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    return write


VERSION_2 = {
    "proc/self/cgroup": "0::/pod/job\n",
    "groups/pod/job/memory.max": "max\n",
    "groups/pod/memory.max": 500 * MB,
    "groups/pod/memory.current": 400 * MB,
    "groups/pod/memory.stat": f"anon 1\nactive_file {20 * MB}\ninactive_file {30 * MB}\n",
}
NO_SWAP = {"groups/pod/memory.swap.max": 0, "groups/pod/memory.swap.current": 0}
VERSION_1 = {
    "proc/self/cgroup": "3:cpu,cpuacct:/docker/a\n2:memory:/docker/a\n",
    "groups/memory/memory.limit_in_bytes": 300 * MB,
    "groups/memory/memory.usage_in_bytes": 100 * MB,
    "groups/memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {10 * MB}\n",
}


@pytest.mark.parametrize(
    ("free", "swap", "files", "expected"),
    [
        (900, 50, {}, 950),
        (900, 0, VERSION_2, 150),
        (100, 0, VERSION_2, 100),
        (900, 50, VERSION_2, 200),
        (900, 50, VERSION_2 | NO_SWAP, 150),
        (900, 0, VERSION_1, 210),
    ],
)
def test_the_tightest_limit_counts(system, free, swap, files, expected):
    system(free, swap, files)
    assert memory_limits.available() == expected * MB


def test_a_system_that_does_not_say_refuses_nothing(system):
    assert memory_limits.available() is None
    memory_limits.check_room(1 << 60, "anything")


def test_rows_that_a_period_may_drop_need_no_room_in_the_graph(system):
    system(1000)
    memory_limits.check_reading("calls.csv", read=200_000_000, timed=True)
    with pytest.raises(eep_spark.EepError, match=r"calls.csv.*1.5 GB more.*1,000 MB.*engine spark"):
        memory_limits.check_reading("calls.csv", read=200_000_000)


def test_a_graph_is_refused_only_if_it_does_not_fit(system):
    ends = np.random.default_rng(0).integers(0, 50, (2, 2_100_000), np.int32)
    edges = pa.table({"src": ends[0], "dst": ends[1]})
    system(10)
    with pytest.raises(eep_spark.EepError, match=r"not enough memory.*--engine spark"):
        eep_spark.partition(edges, 0)
    system(40)
    assert eep_spark.partition(edges, 0).edges == 50 * 49 // 2


def test_a_graph_too_large_to_draw_is_refused(system):
    system(100)
    with pytest.raises(eep_spark.EepError, match="drawing 50,000,000 edges needs at least 381 MB"):
        eep_spark.generate(100_000, edges=50_000_000)
