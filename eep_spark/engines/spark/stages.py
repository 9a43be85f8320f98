"""Telling the user what a job does, both in the Spark UI and as progress messages."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from pyspark.sql import SparkSession

from eep_spark._utils.log import log, progress
from eep_spark.engines.spark.session import is_connect

SECONDS_BETWEEN_POLLS = 1.0
_DESCRIPTION = "spark.job.description"

# A callback that shows a job's progress, given its numbers of finished tasks and of all tasks.
Report = Callable[[int, int], None]


class Stage(NamedTuple):
    """A job's description, and the progress from 0 to 1 that is shown at its start and end.

    Work that takes several jobs gives each job a part of that range.
    """

    doing: str
    start: float
    end: float


@contextmanager
def described(spark: SparkSession, doing: str, start: float = 0, end: float = 1) -> Iterator[None]:
    started = time.monotonic()

    def report(done: int, tasks: int) -> None:
        if tasks and time.monotonic() - started >= SECONDS_BETWEEN_POLLS:
            progress(doing, start + (end - start) * done / tasks)

    describe = _on_connect if is_connect(spark) else _on_classic
    with ExitStack() as stack:
        describe(spark, f"eep: {doing}", report if log.isEnabledFor(logging.INFO) else None, stack)
        yield


def _on_connect(spark: Any, text: str, report: Report | None, stack: ExitStack) -> None:
    # A Connect server writes its own description of a job, but shows the client's tags beside it.
    tag = text.replace(",", "")
    spark.addTag(tag)
    stack.callback(spark.removeTag, tag)

    def handler(stages: Any, **_: Any) -> None:
        done = sum(each.num_completed_tasks for each in stages or ())
        if report:
            report(done, sum(each.num_tasks for each in stages or ()))

    # Progress handlers exist since Spark 4.0.
    if report and hasattr(spark, "registerProgressHandler"):
        spark.registerProgressHandler(handler)
        stack.callback(spark.removeProgressHandler, handler)


def _on_classic(spark: Any, text: str, report: Report | None, stack: ExitStack) -> None:
    context = spark.sparkContext
    stack.callback(context.setLocalProperty, _DESCRIPTION, context.getLocalProperty(_DESCRIPTION))
    context.setJobDescription(text)
    if report is None:
        return
    # The job gets a tag, by which the polling thread finds it. Setting a job group instead would
    # replace the group that a notebook uses to cancel the code it is running.
    tag, ended = f"eep-{os.urandom(4).hex()}", threading.Event()
    context.addJobTag(tag)
    stack.callback(context.removeJobTag, tag)

    def watch() -> None:
        with suppress(Exception):  # A failure to report progress must not fail the run.
            while not ended.wait(SECONDS_BETWEEN_POLLS):
                tracker = context.statusTracker()
                jobs = map(
                    tracker.getJobInfo, context._jsc.sc().statusTracker().getJobIdsForTag(tag)
                )
                stages = [tracker.getStageInfo(number) for job in jobs for number in job.stageIds]
                # A stage that precedes the running one and has no finished tasks was skipped by
                # Spark, so its tasks are left out of the total.
                last = max((each.stageId for each in stages if each.numActiveTasks), default=0)
                stages = [each for each in stages if each.numCompletedTasks or each.stageId >= last]
                if not ended.is_set():
                    report(
                        sum(s.numCompletedTasks for s in stages), sum(s.numTasks for s in stages)
                    )

    stack.callback(ended.set)
    threading.Thread(target=watch, daemon=True).start()
