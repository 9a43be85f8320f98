"""The paper's refinement, from Gupte and Ravindran's Algorithm 1."""

from eep_spark.core.refinement.local import refine

__all__ = ["refine"]
