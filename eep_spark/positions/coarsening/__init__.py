"""Partition methods that merge cells, for undirected and unweighted graphs."""

from eep_spark.positions.coarsening.merge_methods import coarsen, kate_ravindran

__all__ = ["coarsen", "kate_ravindran"]
