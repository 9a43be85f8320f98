"""The keywords that the public functions share, each declared once.

A function takes them as ``**keywords: Unpack[EdgeKeywords]``, which editors understand. It is
decorated with `with_shared_keywords`, so that ``help`` shows them too. The function receives only
the keywords that the caller gave, and turns them into `GraphOptions` and `EngineOptions`. A
keyword's default is None, or False where its type is plain `bool`.
"""

import functools
import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, ParamSpec, TypedDict, TypeVar, get_args, get_type_hints

from eep_spark._utils.errors import EepError
from eep_spark.api.input_types import Column, EngineName, Session, When
from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.api.shared_parameters import add_shared_parameters

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
# These keywords decide the kind of a graph and its engine, so all snapshots must agree on them.
_SERIES_WIDE = ("directed", "weight", "relation", "sign", "engine", "spark")
_CUTTING = ("at", "every", "window")


class GraphKeywords(TypedDict, total=False):
    """The keywords that say which graph to make of the rows."""

    since: When | None
    until: When | None
    directed: bool
    weight: Column | None
    relation: Column | None
    sign: Column | None
    bipartite: bool | None
    reciprocal: bool
    where: Mapping[Any, Any] | Sequence[str] | None
    drop: Hashable | Sequence[Hashable] | None


class ReadingKeywords(TypedDict, total=False):
    """The keywords that say how to read the rows."""

    src: Column | None
    dst: Column | None
    time: Column | Sequence[Column] | None
    end: Column | Sequence[Column] | None
    time_format: str | None
    timezone: str | None
    split: str | None
    input_format: str | None
    sheet: str | int | None
    sep: str | None
    header: bool | None
    comments: bool | None
    encoding: str | None
    skip_bad_rows: bool


class EngineChoiceKeywords(TypedDict, total=False):
    engine: EngineName | None
    spark: Session | None
    threads: int | None


class EngineKeywords(EngineChoiceKeywords, total=False):
    scratch: str | None


class TuningKeywords(TypedDict, total=False):
    """The keywords that say how Spark divides the work. None of them changes a result."""

    partitions: int | None
    budget: int | None
    cells_per_job: int | None


class EdgeKeywords(GraphKeywords, ReadingKeywords, EngineKeywords, total=False):
    """The keywords of every function that reads edges."""


class PartitionKeywords(EdgeKeywords, TuningKeywords, total=False):
    """The keywords of every function that reads edges, and those that tune Spark."""


def defaults_of(keywords: type) -> dict[str, Any]:
    """Map each keyword of a class such as `EdgeKeywords` to its default value."""
    return {
        name: False if kind is bool else None for name, kind in keywords.__annotations__.items()
    }


def with_shared_keywords(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """List a function's ``**keywords`` in its signature and docstring, and refuse any others.

    If its ``edges`` are loaded graphs, it also receives the keywords that those were loaded with.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    unpacked = rest.annotation
    if isinstance(unpacked, str):  # The function's module postpones its annotations.
        unpacked = eval(unpacked, function.__globals__)
    [keywords] = get_args(unpacked)
    types = get_type_hints(keywords)
    shared = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=types[name])
        for name, default in defaults_of(keywords).items()
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @functools.wraps(function)
    def checked(*args: Arguments.args, **given: Arguments.kwargs) -> Result:
        for name in given:
            if name not in signature.parameters:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
        if own[0].name == "edges":
            inherited = _of_loaded_graphs(args[0] if args else given.get("edges"), given)
            given.update({name: inherited[name] for name in inherited if name in types})
        return function(*args, **given)

    if function.__doc__:  # Python drops docstrings when it runs with -OO.
        checked.__doc__ = add_shared_parameters(function.__doc__, signature.parameters)
    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked


def _of_loaded_graphs(edges: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that any loaded graphs in `edges` were loaded with.

    A keyword in `given` that contradicts one of them is refused.
    """
    sources = edges if isinstance(edges, list | tuple) else [edges]
    graphs = [source for source in sources if isinstance(source, LoadedGraph)]
    if not graphs:
        return {}
    for graph in graphs:
        graph._lend()  # This refuses a graph that has been closed.
        _check_agreement(graph, given)
    first, *others = graphs
    for other in others:
        kinds = [(g.directed, g.weighted, g.bipartite, bool(g.relations)) for g in (first, other)]
        if kinds[0] != kinds[1] or first._keywords["spark"] is not other._keywords["spark"]:
            raise EepError(f"a series has one kind of graph and one engine: {first!r}, {other!r}")
    # Keywords for columns and periods are passed on only if all sources are loaded graphs.
    # Otherwise a file among the sources would be read with the columns of some other file.
    shared = first._keywords if len(graphs) == len(sources) else {}
    return {
        name: value
        for name, value in first._keywords.items()
        if name in _SERIES_WIDE
        or (name in shared and all(_same(g._keywords.get(name), value) for g in others))
        if given.get(name) is None
    }


def _check_agreement(graph: LoadedGraph, given: Mapping[str, Any]) -> None:
    if cut := [name for name in _CUTTING if given.get(name) is not None]:
        raise EepError(
            f"a loaded graph has no times, so {cut[0]} cannot cut it: give the edges themselves, "
            "or a list with a loaded graph for each snapshot"
        )
    settled = {**defaults_of(PartitionKeywords), **graph._keywords, "bipartite": graph.bipartite}
    del settled["threads"]  # Each call may have its own number of threads.
    if given.get("engine") == "local":  # A session then serves only to read other tables.
        del settled["spark"]
    for name, value in given.items():
        # weight=None asks for a graph without weights, but sep=None only leaves it to detection.
        stated = value is not None or name in GraphKeywords.__annotations__.keys() - {"bipartite"}
        if name in settled and stated and not _same(value, settled[name]):
            raise EepError(
                f"{name}={value!r} contradicts this graph, which was loaded with "
                f"{name}={settled[name]!r}: leave the keyword out, or load the edges again"
            )


def _same(first: Any, second: Any) -> bool:
    """Compare two values of a keyword, so that 3 equals "3" and a date equals its text."""
    return bool(first == second) or str(first) == str(second)
