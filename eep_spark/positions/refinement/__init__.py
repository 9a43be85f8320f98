"""The paper's refinement, from Gupte and Ravindran's Algorithm 1."""

from eep_spark.positions.refinement.in_memory import refine

__all__ = ["refine"]
