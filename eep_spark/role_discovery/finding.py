"""This module has moved. It goes once nothing imports it."""

from eep_spark.role_discovery.findings import *  # noqa: F403
