"""This module has moved. It goes once nothing imports it."""

from eep_spark.temporal.transitions import Steps as Steps
from eep_spark.temporal.transitions import steps_of as steps_of
