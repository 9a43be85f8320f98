import gc

import numpy as np
import pytest

from eep_spark._utils import step_compiler
from eep_spark._utils.jit import bare_kernel, step


@pytest.mark.parametrize("max_version", [step_compiler.MAX_NUMBA_VERSION, (0, 0)])
def test_a_step_is_compiled_once_for_all_signed_integers(monkeypatch, max_version):
    monkeypatch.setattr(step_compiler, "MAX_NUMBA_VERSION", max_version)

    @step
    def shifted(value):
        return value << 32

    @bare_kernel
    def total(narrow):
        return shifted(1) + shifted(-2) + shifted(narrow[0])

    assert total(np.array([5], np.int32)) == 4 << 32
    assert len(shifted.signatures) == 1
    assert gc.isenabled()
