"""eep partition"""

import time
from argparse import ArgumentParser, Namespace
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
        help="search for a small ε with at most K; or K classes, with --method structural",
    )
    flags.add_output(parser, "the table of id and position, as .csv or .parquet")
    flags.add_method(parser)
    parser.add_argument("--initial", metavar="TABLE", help="ids and classes that never mix")
    flags.add_graph(parser)
    flags.add_tuning(parser)


def run(args: Namespace) -> Outcome:

    options = keywords_of(args, PartitionKeywords)
    engine = engine_of(args)
    epsilons: Any = args.epsilon and parse_epsilons(args.epsilon, weighted=args.weight is not None)
    several = len(args.epsilon or ()) > 1
    outputs = [args.output] if args.output else []
    if several and args.output:
        outputs = [with_suffix(args.output, f"-e{plain(epsilon)}") for epsilon in epsilons]
    inputs = [source for source in (args.edges, args.initial) if source]
    for output in outputs:
        engine.check_output(output, inputs=inputs, overwrite=args.overwrite)
    names = ("relative", "method", "order", "max_positions", "initial")
    choices = {name: getattr(args, name) for name in names}
    found = eep_spark.partition(args.edges, epsilons, **choices, **options)
    texts, summaries = [], []
    for number, result in enumerate(found.values() if isinstance(found, dict) else [found]):
        started, output = time.perf_counter(), outputs[number] if outputs else None
        if output:
            engine.write_table(result.to_arrow(), output)
        summary = {**result.summary(), "output": output}
        summary["seconds"]["write"] = round(time.perf_counter() - started, 3)
        summaries.append(summary)
        written = ("Written to", output or "nowhere: give -o to keep the table")
        lines = sorted([*result._lines(), written], key=lambda line: line[0] == "Hint")
        texts.append(as_text(lines))
    return Outcome("\n\n".join(texts), {"results": summaries} if several else summaries[0])
