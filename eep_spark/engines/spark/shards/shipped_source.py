"""The package's source travels with each task, so that executors need not install it.

Only this module is pickled by value. On a worker it makes the shipped modules importable, and then
calls them.
"""

import gc
import importlib
import importlib.util
import marshal
import sys
import zipimport
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from itertools import chain
from types import ModuleType
from typing import Any

import pyarrow as pa
from pyspark import TaskContext, cloudpickle

cloudpickle.register_pickle_by_value(sys.modules[__name__])

PACKAGE = "eep_spark"
PROGRAMS = f"{PACKAGE}.engines.spark.tasks.programs"
# This module is unpickled anew for each task. So a worker keeps its state between tasks in another
# module, which has this name.
_STATE = "_eep_spark_shipped"
# No code in these packages runs on an executor, so they are not shipped.
DRIVER_ONLY = {
    f"{PACKAGE}.{name}"
    for name in ("api", "cli", "report", "engines.spark.shards", "positions.coarsening")
}


@cache
def sources() -> bytes:
    """Compress the text of each module, keyed by its name. A package's name ends in `__init__`."""
    found, folders = {}, [(PACKAGE, files(PACKAGE))]
    for name, folder in folders:
        for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
            if entry.name.endswith(".py"):
                found[f"{name}.{entry.name[:-3]}"] = entry.read_bytes()
            elif entry.is_dir() and f"{name}.{entry.name}" not in DRIVER_ONLY:
                folders.append((f"{name}.{entry.name}", entry))
    return zlib.compress(marshal.dumps(found), level=1)


class Importer:
    """An importer that loads the package from the driver's source, not from an installed copy."""

    def __init__(self, shipped: bytes) -> None:
        self.texts = marshal.loads(zlib.decompress(shipped))

    def find_spec(self, name: str, *_: Any) -> Any:
        package = f"{name}.__init__" in self.texts
        if not package and name not in self.texts:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=package)  # type: ignore[arg-type]

    def create_module(self, _: Any) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        name = module.__name__
        text = self.texts[name if name in self.texts else f"{name}.__init__"]
        exec(compile(text, f"{name.replace('.', '/')}.py", "exec"), vars(module))


@contextmanager
def _imported(shipped: bytes) -> Iterator[Any]:
    """Yield the shipped module `programs`. Meanwhile, `eep_spark` means the shipped package.

    Spark reuses a worker for the user's own tasks, which must find the package that they installed.
    """
    state = vars(sys.modules.setdefault(_STATE, ModuleType(_STATE)))
    if state.get("importer") in sys.meta_path:
        # PySpark runs two of our functions in one task, and the other has already put the shipped
        # package in place of the installed one.
        yield importlib.import_module(PROGRAMS)
        return
    if state.get("shipped") != shipped:
        state.update(shipped=shipped, importer=Importer(shipped), modules={})
    theirs = _swap_modules(state["modules"])
    sys.meta_path.insert(0, state["importer"])
    try:
        yield importlib.import_module(PROGRAMS)
    finally:
        sys.meta_path.remove(state["importer"])
        state["modules"] = _swap_modules(theirs)
    _speed_up_later_tasks(state)


def _swap_modules(modules: dict[str, Any]) -> dict[str, Any]:
    """Put these modules in place of the package's imported ones, and return the replaced ones."""
    names = [name for name in sys.modules if name == PACKAGE or name.startswith(f"{PACKAGE}.")]
    replaced = {name: sys.modules.pop(name) for name in names}
    sys.modules.update(modules)
    return replaced


def _speed_up_later_tasks(state: dict[str, Any]) -> None:
    """Speed up two things that Spark does between tasks, which take longer than a small task."""
    # Drop the cached zip importers, because Spark makes each read its archive again between tasks.
    # That is safe, as Python makes them anew when it needs them.
    for path, importer in list(sys.path_importer_cache.items()):
        if isinstance(importer, zipimport.zipimporter):
            del sys.path_importer_cache[path]
    # Freeze the objects that exist now. Spark collects garbage between tasks, which would otherwise
    # search all imported libraries each time.
    if len(sys.modules) > state.get("frozen_modules", 0):
        state["frozen_modules"] = len(sys.modules)
        gc.collect()
        gc.freeze()


def _run(program: Any, rows: Iterable[Any]) -> Iterator[tuple[int, bytes]]:
    rows, context = iter(rows), TaskContext.get()
    yield from program.run(rows, context.partitionId() if context else 0)
    for _ in rows:  # Spark would end a worker that left some of its input unread.
        pass


def on_rdd(broadcast: Any, pairs: bool, items: Iterable[bytes]) -> Iterator[Any]:
    """Run the broadcast program on the items of one partition of an RDD.

    An item that is bound for a shuffle is yielded with the number of its destination partition. If
    `pairs` is set, the two form a tuple, as `RDD.partitionBy` expects. Otherwise the number is
    yielded as eight bytes and then the item, as the JVM expects.
    """
    shipped, packed = broadcast.value
    with _imported(shipped) as programs:
        program = programs.unpack(packed)
        for part, item in _run(program, items):
            if not getattr(program, "routed", False):
                yield item
            elif pairs:
                yield part, item
            else:
                yield from (part.to_bytes(8), item)


def on_batches(
    shipped: bytes, program: bytes | None, raw: bool, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """Run a compressed program on the record batches of one partition of a DataFrame.

    If `program` is None, its bytes are in the first row, in the columns after ``item``. If `raw` is
    set, the program is given the batches themselves, and otherwise the values of ``item``.
    """
    batches = (batch for batch in batches if len(batch))
    if program is None:
        if (first := next(batches, None)) is None:
            return
        program = b"".join(column[0].as_buffer() for column in first.columns[2:])
        batches = chain([first], batches)
    rows = batches if raw else (item.as_buffer() for batch in batches for item in batch["item"])
    with _imported(shipped) as programs:
        for part, item in _run(programs.unpack(programs.decompress(program)), rows):
            yield _row(part, item)


def to_batches(shipped: bytes, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Unpack items that are Arrow tables, and yield their rows as record batches."""
    with _imported(shipped) as programs:
        for batch in batches:
            for item in batch["item"]:
                yield from programs.raise_if_error(programs.unpack(item.as_buffer())).to_batches()


def from_streams(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Read items that are Arrow streams, and yield their record batches."""
    for batch in batches:
        for item in batch["item"]:
            yield from pa.ipc.open_stream(item.as_buffer())


def _row(part: int, item: bytes) -> pa.RecordBatch:
    # The row is built from buffers, because pa.array would copy the item and import pandas.
    def integers(*values: int) -> pa.Buffer:
        return pa.py_buffer(b"".join(value.to_bytes(4, sys.byteorder) for value in values))

    parts = pa.Array.from_buffers(pa.int32(), 1, [None, integers(part)])
    items = pa.Array.from_buffers(
        pa.binary(), 1, [None, integers(0, len(item)), pa.py_buffer(item)]
    )
    return pa.RecordBatch.from_arrays([parts, items], ["part", "item"])
