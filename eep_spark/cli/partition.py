"""The command ``eep partition``."""

import time
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from itertools import zip_longest
from typing import Any

import eep_spark
from eep_spark._utils.argument_checks import parse_epsilons
from eep_spark._utils.display import as_text, plain
from eep_spark.api.keywords import PartitionKeywords
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, engine_of, keywords_of, with_suffix

HELP = "find who holds which position"


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_epsilons(
        parser, "how far members' ties to a position may differ; 0,1,2 gives a result for each"
    )
    flags.add_relative(parser)
    parser.add_argument(
        "--max-positions",
        type=int,
        metavar="K",
        help="search for a small ε that gives at most K positions; --method structural finds K",
    )
    flags.add_output(
        parser, "the table of positions (.csv, .parquet), or the graph for Gephi (.gexf, .graphml)"
    )
    flags.add_method(parser)
    parser.add_argument(
        "--initial",
        metavar="TABLE",
        help="a table of ids and classes; different classes never share a position",
    )
    flags.add_graph(parser)
    flags.add_tuning(parser)


def run(args: Namespace) -> Outcome:
    epsilons: Any = args.epsilon and parse_epsilons(args.epsilon, weighted=args.weight is not None)
    several = len(args.epsilon or ()) > 1
    outputs = [args.output] if args.output else []
    if several and args.output:
        outputs = [with_suffix(args.output, f"-e{plain(epsilon)}") for epsilon in epsilons]
    as_graph = _check_outputs(args, outputs)
    names = ("relative", "method", "order", "max_positions", "initial")
    choices = {name: getattr(args, name) for name in names}
    keywords, texts, summaries = keywords_of(args, PartitionKeywords), [], []
    # A graph file needs the edges after they are partitioned, so they stay loaded.
    with eep_spark.load(args.edges, **keywords) if as_graph else nullcontext(args.edges) as edges:
        found = eep_spark.partition(edges, epsilons, **choices, **{} if as_graph else keywords)
        results = found.values() if isinstance(found, dict) else [found]
        for result, output in zip_longest(results, outputs):
            started = time.perf_counter()
            if as_graph:
                result.write_graph(edges, output, overwrite=args.overwrite)
            elif output:
                result.write(output, overwrite=args.overwrite)
            summary = {**result.summary(), "output": output}
            summary["seconds"]["write"] = round(time.perf_counter() - started, 3)
            summaries.append(summary)
            written = ("Written to", output or "nowhere: give -o to keep the table")
            lines = sorted([*result._lines(), written], key=lambda line: line[0] == "Hint")
            texts.append(as_text(lines))
    return Outcome("\n\n".join(texts), {"results": summaries} if several else summaries[0])


def _check_outputs(args: Namespace, outputs: list[str]) -> bool:
    """Refuse outputs that cannot be written, and tell whether they are graph files."""
    from eep_spark.io.output.destinations import check_output
    from eep_spark.io.output.graph_export import is_graph_file

    as_graph = bool(outputs) and is_graph_file(outputs[0])
    check = check_output if as_graph else engine_of(args).check_output
    inputs = [source for source in (args.edges, args.initial) if source]
    for output in outputs:
        check(output, inputs=inputs, overwrite=args.overwrite)
    return as_graph
