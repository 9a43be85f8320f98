"""A cheaper way to compile the functions that only kernels call.

numba optimises every function and turns it into machine code, and then does both again in each
caller that inlines it. The machine code of a step is never run, so this compiler stops at the
step's LLVM IR. That shortens a first run by about a fifth.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This module overrides private methods of numba, so a later numba compiles steps its own way.
MAX_NUMBA_VERSION = (0, 68)


class _LinkOnlyLibrary(JITCodeLibrary):
    """LLVM IR that is linked into its callers, and is optimised and assembled only there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _LinkOnlyLibrary(state.targetctx.codegen(), function.__qualname__)
        state.targetctx = state.targetctx.subtarget()
        # numba tells compiled functions apart by their entry points, which must be built-in
        # callables. A step has no machine code to enter, so any new such callable will do.
        state.targetctx.get_executable = lambda *_: object().__sizeof__
        return super().compile_extra(function)


def step_compiler() -> type:
    """The compiler class for steps, as numba's option ``pipeline_class`` takes it."""
    return _LinkOnlyCompiler if numba.version_info.short <= MAX_NUMBA_VERSION else Compiler
