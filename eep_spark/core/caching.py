"""numba's cache on disk, made safe for kernels that span several files."""

import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

from numba.core.caching import FunctionCache

from eep_spark.log import log


@cache
def _sources_digest() -> str:
    """numba watches only a kernel's own file, and would miss a change in the steps it calls."""
    digest, folders = hashlib.sha256(), [files("eep_spark.core")]
    for folder in folders:
        for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
            if entry.name.endswith(".py"):
                digest.update(entry.read_bytes())
            elif entry.is_dir() and entry.name != "__pycache__":
                folders.append(entry)
    return digest.hexdigest()


@cache
def _announce_compilation() -> None:
    log.info("compiling for this machine: this takes some seconds, and later runs reuse it")


class KernelCache(FunctionCache):
    def __init__(self, function: Any, bare: bool) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = self._cache_file._source_stamp, _sources_digest()
        self._impl.locator.ensure_cache_path()  # numba does not check this for code in a zip
        self._bare = bare

    def load_overload(self, signature: Any, context: Any) -> Any:
        # The usual way first imports all of numba's library, which is a third of a short run.
        load = self._load_overload if self._bare else super().load_overload
        if (compiled := load(signature, context)) is None:
            _announce_compilation()
        return compiled
