"""The command ``eep features``."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import eep_spark
from eep_spark._utils.display import as_text
from eep_spark.api.keywords import PartitionKeywords
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, engine_of, keywords_of
from eep_spark.cli.roles import number_of_roles
from eep_spark.cli.series_flags import add_series, series_of

HELP = "describe each vertex by a few dozen named numbers, for machine learning"


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_output(parser, "the table of features, as .csv or .parquet")
    add_roles_and_graph(parser)


def add_roles_and_graph(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-k",
        type=number_of_roles,
        metavar="K",
        help="how many roles the features refer to, or auto (default: 8)",
    )
    parser.add_argument("--model", metavar="FILE", help="use the roles of an earlier model.json")
    parser.add_argument(
        "--memory",
        action=BooleanOptionalAction,
        default=True,
        help="in a series, let a role depend on the other snapshots too (default: on)",
    )
    parser.add_argument(
        "--groups",
        choices=("auto", "none"),
        default="auto",
        help="whether the roles are found across the graph's communities (default: auto)",
    )
    add_series(parser, "one graph, a timestamped edge list, or a graph for each snapshot in turn")
    parser.add_argument(
        "--partitions",
        type=int,
        metavar="N",
        help="the number of blocks into which Spark divides the graph",
    )


def check_output(args: Namespace) -> None:
    """Refuse an output that cannot be written, before any work is done."""
    if args.output:
        engine = engine_of(args)
        inputs = [source for source in (*args.edges, args.model) if source]
        engine.check_output(args.output, inputs=inputs, overwrite=args.overwrite)


def run(args: Namespace) -> Outcome:
    check_output(args)
    options = {
        "memory": args.memory,
        "groups": args.groups,
        **series_of(args),
        **keywords_of(args, PartitionKeywords),
    }
    with eep_spark.features(args.edges, args.k, model=args.model, **options) as found:
        if args.output:
            found.write(args.output, overwrite=args.overwrite)
    summary = {
        "rows": len(found),
        "columns": found.columns,
        "k": found.k,
        "output": args.output,
        "warnings": found._notes,
        "model_id": found.model_id,
    }
    written = "Written to", args.output or "nowhere: give -o to keep the table"
    return Outcome(as_text([*found._lines(), written]), summary)
