"""This module has moved. It goes once nothing imports it."""

from eep_spark.temporal.population import *  # noqa: F403
