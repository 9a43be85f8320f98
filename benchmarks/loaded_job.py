"""A job that prints the seconds of three calls on one loaded graph, and then on its file."""

import sys
import time
from typing import Any

import eep_spark
from eep_spark.engines.spark.session import job_session

EPSILON = 2


def three_calls(edges: Any, **options: Any) -> tuple[Any, ...]:
    positions = eep_spark.partition(edges, EPSILON, **options)
    check = eep_spark.verify(edges, positions, EPSILON, **options)
    return positions, check, eep_spark.blockmodel(edges, positions, **options)


def one_turn(edges: str, spark: Any) -> tuple[float, float]:
    started = time.perf_counter()
    with eep_spark.load(edges, spark=spark) as graph:
        once = three_calls(graph)
    between = time.perf_counter()
    alone = three_calls(edges, spark=spark)
    ended = time.perf_counter()
    if not once[1] or any(once[call].to_arrow() != alone[call].to_arrow() for call in (0, 2)):
        sys.exit("the loaded graph gave other results")
    return between - started, ended - between


if __name__ == "__main__":
    with job_session() as spark:
        # These untimed calls start Spark SQL and the workers, and warm up the JVM.
        three_calls(eep_spark.generate(1000), spark=spark)
        eep_spark.load(sys.argv[1], spark=spark).close()
        # The two ways take turns, since whichever comes first also warms up the refinement.
        turns = [one_turn(sys.argv[1], spark) for _ in range(2)]
    print(*map(min, zip(*turns, strict=True)))
