"""Refusing a graph that will not fit, before the operating system kills the process.

Every estimate is a lower bound on the memory needed, so that no graph that fits is refused.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from eep_spark._utils.errors import EepError

PROC, CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# The system is not asked about smaller needs, because asking takes time.
MIN_CHECKED_BYTES = 8 << 20
ARC_BYTES, ID_BYTES, NUMBER_BYTES = 4, 4, 8
# Refinement needs at least this many bytes for each vertex.
REFINING_BYTES = 24
# These files hold a Linux control group's memory limit and its use, in cgroups 2 and in cgroups 1.
_GROUP_FILES = {
    "": ("memory.max", "memory.current"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes"),
}


def check_room(needed: int, work: str) -> None:
    """Raise an error that names the `work`, unless this process can take `needed` more bytes."""
    if needed < MIN_CHECKED_BYTES or (room := available()) is None or needed <= room:
        return
    release_unused()
    if needed > (room := available() or 0):
        raise EepError(
            f"not enough memory: {work} needs at least {_size(needed)} more, and {_size(room)} "
            "is free. Use --engine spark, which needs memory here for the vertices only, "
            "or a larger machine"
        )


def check_reading(
    name: str, *, read: int = 0, to_come: int = 0, timed: bool = False, weighted: bool = False
) -> None:
    """Raise an error if the edges that are being read cannot fit in memory.

    `read` is the number of rows read so far, and `to_come` a lower bound on the rest.
    """
    holding = to_come * (2 * ID_BYTES + NUMBER_BYTES * (timed + weighted))
    # A graph of timed edges may be built from only a few of the rows, so it is not counted.
    building = 0 if timed else arcs_bytes(2 * (read + to_come), weighted)
    next_batches = min(read * NUMBER_BYTES, 4 * MIN_CHECKED_BYTES)
    work = f"{name}, with {read + to_come:,} rows or more,"
    check_room(max(holding + building, next_batches), work)


def arcs_bytes(arcs: int, weighted: bool) -> int:
    return arcs * (ARC_BYTES + NUMBER_BYTES * weighted)


def release_unused() -> None:
    """Return to the system the memory that Arrow has freed, so that numpy can use it."""
    pa.default_memory_pool().release_unused()


def available() -> int | None:
    """The bytes that this process can still take, or None where the system does not say."""
    try:
        machine = _fields(PROC / "meminfo")
        swap = machine["SwapFree"] * 1024
        room = machine["MemAvailable"] * 1024 + swap
    except (OSError, KeyError):
        return None
    return max(min([room, *_room_in_groups(swap)]), 0)


def _room_in_groups(swap: int) -> Iterator[int]:
    """Yield the bytes left under the limit of this process's control group and of each parent."""
    with suppress(OSError, ValueError):
        for line in (PROC / "self/cgroup").read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller not in _GROUP_FILES:
                continue
            group = Path(path.lstrip("/"))
            for folder in (CGROUPS / controller / part for part in (group, *group.parents)):
                with suppress(OSError, ValueError):  # The group may be missing or have no limit.
                    limit, used = (int((folder / f).read_text()) for f in _GROUP_FILES[controller])
                    yield limit - used + _reclaimable(folder) + _swap_left(folder, swap)


def _reclaimable(group: Path) -> int:
    """The bytes of cached files, which count as used but which the system frees on demand."""
    uses = _fields(group / "memory.stat")
    kinds = "active_file", "inactive_file", "slab_reclaimable"
    return sum(uses.get(f"total_{kind}", uses.get(kind, 0)) for kind in kinds)


def _swap_left(group: Path, swap: int) -> int:
    with suppress(OSError, ValueError):
        limit, used = (int((group / f"memory.swap.{f}").read_text()) for f in ("max", "current"))
        return min(swap, limit - used)
    return swap


def _fields(file: Path) -> dict[str, int]:
    lines = map(str.split, file.read_text().splitlines())
    return {words[0].rstrip(":"): int(words[1]) for words in lines}


def _size(size: int) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{size / 2**20:,.0f} MB"
