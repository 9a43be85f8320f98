"""Refinement to an ε-equitable partition, by Algorithm 1 of Gupte and Ravindran.

`split_loop` is the algorithm, and `split_rule` says where a cell is cut. The modules whose names
begin with ``hash`` are a faster way to the same result at ε = 0.
"""

from eep_spark.positions.refinement.in_memory import refine

__all__ = ["refine"]
