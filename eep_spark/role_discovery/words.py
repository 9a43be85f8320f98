"""This module has moved. It goes once nothing imports it."""

from eep_spark.report.role_names.descriptions import *  # noqa: F403
from eep_spark.report.role_names.descriptions import enrichment_of

leanings = enrichment_of
