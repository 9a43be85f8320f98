"""This module has moved. It goes once nothing imports it."""

from eep_spark.temporal.transitions import *  # noqa: F403
