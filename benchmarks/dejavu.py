"""The fastest peer at ε = 0: dejavu (Anders and Schweitzer; github.com/markusa4/dejavu).

DEJAVU names a checkout that holds a ready library, ``libeep-peer.so``, with one C function:

    int refine(int vertices, int arcs, int *offsets, int *degrees, int *neighbours, double *seconds)

It returns the number of cells that `refine_coloring_first` reaches from the partition by degree,
and puts the wall and the CPU time of that call alone into ``seconds[0]`` and ``seconds[1]``.
"""

import ctypes
import os
from pathlib import Path

import numpy as np

from eep_spark.graph.csr import Graph

LIBRARY = "libeep-peer.so"


def dejavu() -> ctypes.CDLL | None:
    checkout = os.environ.get("DEJAVU")
    if checkout and (library := Path(checkout, LIBRARY).resolve()).exists():
        return ctypes.CDLL(str(library))
    print(f"\ndejavu is skipped: DEJAVU names no checkout with {LIBRARY} (benchmarks/dejavu.py).")
    return None


def refine_with_dejavu(library: ctypes.CDLL, graph: Graph) -> tuple[int, float, float]:
    """The number of cells, and the wall and CPU seconds inside `refine_coloring_first`."""
    arrays: list[np.ndarray] = [
        array.astype(np.intc) for array in (graph.offsets, graph.degrees, graph.neighbours)
    ]
    arrays.append(seconds := np.zeros(2))
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
    cells = library.refine(graph.vertices, len(graph.neighbours), *pointers)
    return cells, seconds[0], seconds[1]
