"""The command ``eep evolve``."""

from argparse import ArgumentParser, Namespace
from typing import Any

import eep_spark
from eep_spark._utils.argument_checks import EPSILON_METHODS
from eep_spark.api.keywords import PartitionKeywords
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, engine_of, keywords_of
from eep_spark.cli.series_flags import add_series, series_of

HELP = "study how positions change from snapshot to snapshot, and write a report"
# With --json, this many of the largest shifts are printed. The table has them all.
MAX_PRINTED_SHIFTS = 20


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_epsilons(
        parser,
        "the tolerances ε, such as 1,2,5; ε = 0 and the partition by degree are always added",
    )
    parser.add_argument(
        "--relative",
        action="extend",
        type=flags.comma_list,
        metavar="SHARE",
        help="let the members of a position also differ by this share of their least degree, "
        "such as 0.5; a list such as 0,0.5,1 gives a partition for each share",
    )
    flags.add_output(parser, "the folder for the tables and report.html", required=True)
    parser.add_argument(
        "--format",
        choices=("csv", "parquet"),
        default="csv",
        help="the file format of the tables (default: csv)",
    )
    flags.add_method(parser, EPSILON_METHODS)
    parser.add_argument(
        "--betweenness",
        default="auto",
        metavar="HOW",
        help="how to compute betweenness: exact, none, or a number of source vertices to sample; "
        "the default, auto, is exact up to 5,000 vertices and samples 256 above that",
    )
    parser.add_argument(
        "--movers",
        type=int,
        default=20,
        metavar="N",
        help="the number of vertices in each ranking of the table movers (default: 20)",
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the seed of the chance levels and of the sampled betweenness (default: 0)",
    )
    parser.add_argument(
        "--initial",
        metavar="TABLE",
        help="a table of ids and their classes, which no position may mix",
    )
    add_series(parser, "a timestamped edge list, or one for each snapshot, earliest first")
    flags.add_tuning(parser)


def run(args: Namespace) -> Outcome:
    from eep_spark.api.results.study_result import check_study_folder

    # The session must run before the folder is checked, because only Spark can reach a URI.
    if args.engine == "spark":
        engine_of(args)
    inputs = [*args.edges, *filter(None, [args.initial])]
    check_study_folder(args.output, inputs=inputs, overwrite=args.overwrite)
    names = ("relative", "initial", "method", "order", "betweenness", "movers", "seed")
    choices = {name: getattr(args, name) for name in names} | series_of(args)
    options = keywords_of(args, PartitionKeywords)
    study = eep_spark.evolve(args.edges, args.epsilon, **choices, **options)
    report = study.write(args.output, format=args.format, overwrite=args.overwrite)
    tables = ("snapshots", "partitions", "comparisons", "similarity", "forecast")
    summary = {name: _records(getattr(study, name)) for name in tables}
    summary |= {"report": str(report), "shifts": _records(study.shifts.head(MAX_PRINTED_SHIFTS))}
    return Outcome(f"{study}\n\nReport: {report}", summary)


def _records(table: Any) -> Any:
    """Return the rows of a pandas DataFrame for JSON, which has null in place of NaN."""
    table = table.astype(object)
    return table.where(table.notna(), None).to_dict("records")
