"""What a command module provides: HELP, `add_arguments(parser)` and `run(args) -> Outcome`."""

import re
from argparse import Namespace
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eep_spark.graph.protocols import Engine


@dataclass(frozen=True)
class Outcome:
    """What a command prints, and its exit status."""

    text: str
    summary: dict[str, Any]  # With --json, this is printed in place of the text.
    status: int = 0


def keywords_of(args: Namespace, known: type) -> Any:
    """Pick the flags that are keywords in `known`, which is a class of `api.keywords`."""
    return {name: value for name, value in vars(args).items() if name in known.__annotations__}


def engine_of(args: Namespace) -> "Engine":
    """The engine that the flags choose, for checking and writing the command's output."""
    from eep_spark.engines.choice import EngineOptions, choose_engine

    return choose_engine([], EngineOptions(args.engine, getattr(args, "spark", None)))


def with_suffix(path: str, suffix: str) -> str:
    """Insert a suffix before the extension: with ``-e2``, a.csv.gz becomes a-e2.csv.gz."""
    return re.sub(r"((\.\w+)?(\.gz|\.bz2)?/?)$", rf"{suffix}\1", path, count=1)
