"""This module has moved. It goes once nothing imports it."""

from eep_spark.report.role_names.short_names import *  # noqa: F403
