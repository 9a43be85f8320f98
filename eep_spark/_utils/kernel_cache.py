"""numba's cache on disk, made safe for kernels that span several files.

numba watches only the file in which a kernel stands. It would miss a change in a step or a
constant that the kernel imports, and would go on running the old machine code. Here the cache is
keyed on the source of the kernel's module and of every module that this imports.
"""

import hashlib
import re
from functools import cache
from importlib.resources import files
from typing import Any

from numba.core.caching import FunctionCache

from eep_spark._utils.log import log

_PACKAGE = "eep_spark"
# A kernel can use only its module's global names, so an import inside a function does not count.
_IMPORT = re.compile(rf"^(?:from|import) ({_PACKAGE}[\w.]*)(?: import (\([^)]*\)|.*))?", re.M)


@cache
def _source(module: str) -> str | None:
    """The text of one of our modules, or None if the name is not that of a module."""
    *folders, name = module.split(".")[1:] or ["__init__"]
    folder = files(_PACKAGE)
    for part in folders:
        folder = folder / part
    for file in (folder / f"{name}.py", folder / name / "__init__.py"):
        if file.is_file():
            return file.read_text(encoding="utf-8")
    return None


@cache
def _imported_modules(module: str) -> list[str]:
    """Our modules that this one imports. A name after ``import`` may itself be a module."""
    names = []
    for origin, members in _IMPORT.findall(_source(module) or ""):
        names += [origin, *(f"{origin}.{member}" for member in re.findall(r"\w+", members))]
    return [name for name in names if _source(name) is not None]


@cache
def source_digest(module: str) -> str:
    """A hash of this module's source and of all that it imports, directly or through others."""
    modules = [module]
    for each in modules:
        modules += [name for name in dict.fromkeys(_imported_modules(each)) if name not in modules]
    sources = "\0".join(_source(name) or "" for name in sorted(modules))
    return hashlib.sha256(sources.encode()).hexdigest()


@cache
def _announce_compilation() -> None:
    log.info("compiling for this machine: this takes some seconds, and later runs reuse it")


class KernelCache(FunctionCache):
    """The cache of one kernel. A `bare` kernel does not use numba's runtime."""

    def __init__(self, function: Any, bare: bool) -> None:
        super().__init__(function)
        if _source(function.__module__) is None:
            raise OSError("without its source, a kernel's cache cannot be known to be fresh")
        self._cache_file._source_stamp = source_digest(function.__module__)
        self._impl.locator.ensure_cache_path()  # numba does not check this for code in a zip.
        self._bare = bare

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports its whole library, which takes a third of a short run.
        # A bare kernel does not need that library.
        load = self._load_overload if self._bare else super().load_overload
        if (compiled := load(signature, context)) is None:
            _announce_compilation()
        return compiled
