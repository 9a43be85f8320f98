"""Partition methods that merge cells, for undirected and unweighted graphs."""

from eep_spark.core.coarsening.methods import coarsen, kate_ravindran

__all__ = ["coarsen", "kate_ravindran"]
