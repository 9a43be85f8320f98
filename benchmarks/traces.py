"""A peer at ε = 0: the refiner of Traces (McKay and Piperno), from Debian's libnauty2-dev."""

import ctypes
import ctypes.util
import sys
import time
from ctypes import c_int, c_size_t, c_void_p

import numpy as np

from eep_spark.graph.csr import Graph


class SparseGraph(ctypes.Structure):
    _fields_ = (
        ("nde", c_size_t),
        ("v", c_void_p),
        ("nv", c_int),
        *((name, c_void_p) for name in ("d", "e", "w")),
        *((name, c_size_t) for name in ("vlen", "dlen", "elen", "wlen")),
    )


def refine_with_traces(graph: Graph) -> tuple[int, float, float]:
    """The number of cells at ε = 0, and the wall and CPU seconds inside `refine_tr`."""
    library = ctypes.util.find_library("nauty")
    if library is None:
        sys.exit("The peer is missing: sudo apt-get install libnauty2-dev")
    vertices, arcs = graph.vertices, len(graph.neighbours)
    offsets, degrees = graph.offsets.astype(np.uintp), graph.degrees.astype(np.intc)
    neighbours = graph.neighbours.copy()
    arrays = degrees.ctypes.data, neighbours.ctypes.data, None
    sparse = SparseGraph(arcs, offsets.ctypes.data, vertices, *arrays, vertices, vertices, arcs, 0)
    members, continues = np.arange(vertices, dtype=np.intc), np.ones(vertices, np.intc)
    continues[-1] = 0
    options = (c_int * 64)()
    options[4] = True  # This sets the option `defaultptn`, which starts from one cell.
    cells, code = c_int(1), c_int(0)
    refine_tr = ctypes.CDLL(library).refine_tr
    partition = c_void_p(members.ctypes.data), c_void_p(continues.ctypes.data)
    wall, cpu = time.perf_counter(), time.process_time()
    refine_tr(ctypes.byref(sparse), *partition, ctypes.byref(cells), ctypes.byref(code), options)
    return cells.value, time.perf_counter() - wall, time.process_time() - cpu
