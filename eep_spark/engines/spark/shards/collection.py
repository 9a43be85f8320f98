"""A distributed collection of Python objects, with the few operations that the engine needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.classic import classic_store
from eep_spark.engines.spark.shards.connect import ConnectStore
from eep_spark.engines.spark.shards.item_frames import packed, unpacked
from eep_spark.engines.spark.shards.message_limits import MAX_ANSWER, Limits, limits_of
from eep_spark.engines.spark.stages import Stage
from eep_spark.engines.spark.tasks import programs
from eep_spark.engines.spark.tasks.programs import (
    CHANGED,
    Answer,
    Program,
    Query,
    Step,
    pack,
    unpack,
)

# A large collection is fetched in several jobs. The first has this many tasks, and the size of
# their results tells how many tasks the next job can have.
FIRST_TASKS = 64
# On Connect, the number of partitions is unknown until a first job has run. Until then, this many
# are assumed when the limit on a job's results is divided among its tasks.
UNKNOWN_TASKS = 4096


class Store(Protocol):
    """How one kind of session holds pickled objects in partitions, and runs code on them.

    `rows` is always the store's collection of those objects: an RDD, or on Connect a DataFrame.
    """

    @property
    def cores(self) -> int: ...

    def upload(self, items: Sequence[bytes], held: ExitStack) -> Any: ...

    def adopt(self, frame: DataFrame) -> Any: ...

    def as_frame(self, rows: Any) -> DataFrame: ...

    def partitions(self, rows: Any) -> list[int] | None:
        """List the partitions' numbers, or return None if a job on only some is not cheap."""

    def apply(self, rows: Any, program: Program, held: ExitStack) -> Any: ...

    def keys(self, partitions: int) -> list[int]:
        """Return, for each partition, a key that `exchange` sends to that partition."""

    def exchange(self, rows: Any, partitions: int) -> Any: ...

    def union(self, several: Sequence[Any]) -> Any: ...

    def coalesce(self, rows: Any, tasks: int) -> Any:
        """Merge partitions until there are at most `tasks`. On Connect, this does nothing."""

    def keep(self, rows: Any, name: str, held: ExitStack) -> Any: ...

    def ask(self, rows: Any, query: Query, partitions: list[int] | None, stage: Stage) -> list[Any]:
        """Run a query as one job, on the given partitions or on all if that is None.

        Return one pickled `Answer`, which holds the results, for each partition.
        """


@dataclass
class Cluster:
    """A session's store, its limits on messages, and the number of jobs that eep has run on it."""

    store: Store
    limits: Limits
    jobs: int = 0

    @classmethod
    def of(cls, spark: SparkSession, scratch: str | None = None) -> Self:
        limits = limits_of(spark)
        connect = is_connect(spark)
        return cls(
            ConnectStore(spark, limits.piece, scratch) if connect else classic_store(spark), limits
        )

    def partitions_for(self, items: int, limit: int) -> int:
        """Choose a number of partitions that gives each at most `limit` of the `items`.

        The number is a multiple of the number of cores.
        """
        cores = self.store.cores
        return cores * max(1, -(-items // (limit * cores)))

    def spread(self, items: Iterable[Any], held: ExitStack) -> Shards:
        """Send the items to the executors, each in a partition of its own."""
        packed = [pack(item) for item in items]
        return Shards(self, self.store.upload(packed, held), set(range(len(packed))))

    def read(self, frame: DataFrame, step: Callable[..., Iterable[Any]], *shared: Any) -> Shards:
        """Make shards of what ``step(batches, *shared)`` yields from a frame's record batches."""
        return Shards(self, self.store.adopt(packed(frame, step, *shared)))

    def regroup(self, several: Sequence[Shards], partitions: int, held: ExitStack) -> Shards:
        """Shuffle items that are pairs of a partition's number and an object to send there."""
        keyed = [shards.then(programs.keyed, self.store.keys(partitions)) for shards in several]
        routed = [
            self.store.apply(shards.stored, Program(shards.steps, raw=False, routed=True), held)
            for shards in keyed
        ]
        rows = self.store.union(routed) if len(routed) > 1 else routed[0]
        return Shards(self, self.store.exchange(rows, partitions), set(range(partitions)))


@dataclass(frozen=True)
class Shards:
    """Python objects (items) in Spark partitions, and functions (steps) yet to be applied to them.

    All pending steps run in one Python call for each partition.

    Many methods take an ExitStack called `held`. Whatever their result needs on the cluster, such
    as a cache or a broadcast, is put on that stack and is released when the stack is closed.
    """

    cluster: Cluster
    # The pickled items before the steps: an RDD, or on Connect a DataFrame.
    stored: Any
    # These are the numbers of the partitions that jobs have reported so far. Copies made by `then`
    # share the set.
    partitions: set[int] = field(default_factory=set)
    steps: tuple[Step, ...] = ()

    def then(self, step: Callable[..., Iterable[Any]], *shared: Any) -> Self:
        """Add a step, which is called as ``step(items, *shared)`` for each partition."""
        return replace(self, steps=(*self.steps, (step, shared)))

    def map(self, task: Callable[..., Any], *shared: Any) -> Self:
        """Add a task, which is called as ``task(item, *shared)`` for each item."""
        return self.then(programs.each, task, *shared)

    def regroup(self, partitions: int, held: ExitStack) -> Shards:
        return self.cluster.regroup([self], partitions, held)

    def in_tasks(self, tasks: int) -> Self:
        """Limit the number of tasks, so that each task takes several partitions in turn."""
        stored = self.cluster.store.coalesce(self.stored, tasks)
        return self if stored is self.stored else replace(self, stored=stored, partitions=set())

    def applied(self, held: ExitStack) -> Self:
        """Make the pending steps part of the RDD or DataFrame, with their broadcast in `held`.

        Spark can then still recompute the results after a cache of them, on another stack, is
        closed.
        """
        return replace(self, stored=self.rows(held), steps=())

    def keep(self, name: str, held: ExitStack) -> Shards:
        """Cache the items once the next job has computed them, until `held` is closed."""
        kept = self.cluster.store.keep(self.rows(held), name, held)
        return Shards(self.cluster, kept, set(self.partitions))

    def rows(self, held: ExitStack) -> Any:
        program = Program(self.steps, raw=False)
        return self.cluster.store.apply(self.stored, program, held) if self.steps else self.stored

    def to_frame(self, schema: pa.Schema, held: ExitStack) -> DataFrame:
        """Make a DataFrame of the rows of the items, which must be Arrow tables."""
        return unpacked(self.cluster.store.as_frame(self.rows(held)), schema)

    def collect(self, doing: str, *, bounded: bool = False) -> Iterator[Any]:
        """Fetch the items, in as many jobs as it takes to respect the limit on one job's results.

        `doing` describes the work in progress messages. `bounded` says that the caller has already
        limited the size of the results, so all tasks start in one job.
        """
        limit, store = self.cluster.limits.results, self.cluster.store
        waiting = store.partitions(self.stored)
        tasks = max(FIRST_TASKS, 2 * store.cores)
        if waiting is None or len(waiting) <= tasks or bounded:
            answers = self._ask(
                doing, None, limit // (len(waiting or self.partitions) or UNKNOWN_TASKS)
            )
            self.partitions.update(answer.partition for answer in answers)
            yield from self._items(doing, answers)
            return
        total = len(waiting)
        while waiting:
            chosen, waiting = waiting[:tasks], waiting[tasks:]
            share = (1 - (len(waiting) + len(chosen)) / total, 1 - len(waiting) / total)
            answers = self._ask(doing, chosen, limit // len(chosen), share=share)
            tasks = max(1, limit // (2 * max(answer.size for answer in answers)))
            yield from self._items(doing, answers)

    def _ask(
        self,
        doing: str,
        partitions: list[int] | None,
        room: int,
        start: int | None = None,
        share: tuple[float, float] = (0, 1),
    ) -> list[Answer]:
        """Run one job in which each partition may return `room` bytes, from byte `start` if given.

        `share` is the overall progress, from 0 to 1, to show at the job's start and end.
        """
        query = Query(Program(self.steps, raw=False), min(room, MAX_ANSWER), start)
        self.cluster.jobs += 1
        stage = Stage(doing, *share)
        answers = map(unpack, self.cluster.store.ask(self.stored, query, partitions, stage))
        return sorted(a for a in answers if partitions is None or a.partition in partitions)

    def _items(self, doing: str, answers: list[Answer]) -> Iterator[Any]:
        """Unpack the items from the partitions' answers.

        A partition whose results were too large for one job is computed again, and sends them in
        parts.
        """
        limit, large = self.cluster.limits.results, []
        for answer in answers:
            if answer.data:
                yield from answer.items(answer.data)
            else:
                large.append(answer)
        tasks = max(1, limit // max((answer.size for answer in large), default=1))
        for first in range(0, len(large), tasks):
            group = large[first : first + tasks]
            chosen, size = [answer.partition for answer in group], max(a.size for a in group)
            room = min(limit // len(group), MAX_ANSWER)
            rounds = [self._ask(doing, chosen, room, start) for start in range(0, size, room)]
            for answer in group:
                stretches = [
                    s for found in rounds for s in found if s.partition == answer.partition
                ]
                data = b"".join(stretch.data for stretch in stretches[: -(-answer.size // room)])
                # Check that all parts were cut from the same result, by its size and checksum. An
                # input that is not cached may give a partition other rows each time it is computed.
                if len({(s.size, s.checksum) for s in stretches}) != 1 or len(data) != answer.size:
                    raise EepError(CHANGED)
                yield from answer.items(data)
