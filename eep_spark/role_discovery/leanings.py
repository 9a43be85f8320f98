"""This module has moved. It goes once nothing imports it."""

from eep_spark.report.role_names.tie_enrichment import *  # noqa: F403
from eep_spark.report.role_names.tie_enrichment import TieEnrichment

Leanings = TieEnrichment
