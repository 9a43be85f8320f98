"""Saying what a job does: in the Spark UI, and as progress while it lasts."""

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

SECONDS_BETWEEN_LOOKS = 1.0
_DESCRIPTION = "spark.job.description"

Report = Callable[[int, int], None]  # tasks done, and tasks in all


class Stage(NamedTuple):
    """What a job does, and from what share of that work to what share it leads."""

    doing: str
    start: float
    end: float


@contextmanager
def described(spark: SparkSession, doing: str, start: float = 0, end: float = 1) -> Iterator[None]:
    started = time.monotonic()

    def report(done: int, tasks: int) -> None:
        if tasks and time.monotonic() - started >= SECONDS_BETWEEN_LOOKS:
            progress(doing, start + (end - start) * done / tasks)

    describe = _on_connect if is_connect(spark) else _on_classic
    with ExitStack() as stack:
        describe(spark, f"eep: {doing}", report if log.isEnabledFor(logging.INFO) else None, stack)
        yield


def _on_connect(spark: Any, text: str, report: Report | None, stack: ExitStack) -> None:
    # The server writes its own description, and shows a client's tags beside it.
    tag = text.replace(",", "")
    spark.addTag(tag)
    stack.callback(spark.removeTag, tag)

    def handler(stages: Any, **_: Any) -> None:
        done = sum(each.num_completed_tasks for each in stages or ())
        if report:
            report(done, sum(each.num_tasks for each in stages or ()))

    if report and hasattr(spark, "registerProgressHandler"):  # since Spark 4.0
        spark.registerProgressHandler(handler)
        stack.callback(spark.removeProgressHandler, handler)


def _on_classic(spark: Any, text: str, report: Report | None, stack: ExitStack) -> None:
    context = spark.sparkContext
    stack.callback(context.setLocalProperty, _DESCRIPTION, context.getLocalProperty(_DESCRIPTION))
    context.setJobDescription(text)
    if report is None:
        return
    # Not a job group: that is how a notebook cancels its cell.
    tag, ended = f"eep-{os.urandom(4).hex()}", threading.Event()
    context.addJobTag(tag)
    stack.callback(context.removeJobTag, tag)

    def watch() -> None:
        with suppress(Exception):  # progress is never worth a failed run
            while not ended.wait(SECONDS_BETWEEN_LOOKS):
                tracker = context.statusTracker()
                jobs = map(
                    tracker.getJobInfo, context._jsc.sc().statusTracker().getJobIdsForTag(tag)
                )
                stages = [tracker.getStageInfo(number) for job in jobs for number in job.stageIds]
                # A stage before the running one that has done nothing was skipped.
                last = max((each.stageId for each in stages if each.numActiveTasks), default=0)
                stages = [each for each in stages if each.numCompletedTasks or each.stageId >= last]
                if not ended.is_set():
                    report(
                        sum(s.numCompletedTasks for s in stages), sum(s.numTasks for s in stages)
                    )

    stack.callback(ended.set)
    threading.Thread(target=watch, daemon=True).start()
