"""The command ``eep roles``."""

import time
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Literal

import eep_spark
from eep_spark._utils.display import as_text
from eep_spark.api.keywords import PartitionKeywords
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, keywords_of
from eep_spark.cli.series_flags import add_series, series_of

HELP = "sort the vertices into a few roles that keep their meaning over time, and write a report"


def number_of_roles(text: str) -> int | Literal["auto"]:
    return "auto" if text == "auto" else int(text)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-k",
        type=number_of_roles,
        metavar="K",
        help="how many roles, up to 64 (default: 8); auto gives as many as the data support",
    )
    parser.add_argument(
        "--model", metavar="FILE", help="place the vertices in the roles of an earlier model.json"
    )
    parser.add_argument(
        "--resume",
        metavar="FOLDER",
        help="continue the series in an earlier run's folder with these edges",
    )
    parser.add_argument(
        "--refit",
        action="store_true",
        help="with --model or --resume, estimate the roles again, keeping numbers and names",
    )
    parser.add_argument(
        "--groups",
        default="auto",
        metavar="auto|none|COLUMN",
        help="the teams across which a role is the same job: find them (the default), use none, "
        "or take them from a column of --attributes",
    )
    parser.add_argument(
        "--memory",
        action=BooleanOptionalAction,
        default=True,
        help="let a vertex keep its role until its ties give evidence of another (default: on)",
    )
    flags.add_attributes(parser)
    flags.add_output(parser, "the folder for the tables, model.json and report.html")
    parser.add_argument(
        "--format",
        choices=("csv", "parquet"),
        default="csv",
        help="the format of the tables (default: csv)",
    )
    add_series(parser, "one graph, a timestamped edge list, or a graph for each snapshot in turn")
    parser.add_argument(
        "--partitions",
        type=int,
        metavar="N",
        help="the number of blocks into which Spark divides the graph",
    )


def run(args: Namespace) -> Outcome:
    from eep_spark.engines.result_folders import check_folder

    if args.output:
        inputs = list(filter(None, (*args.edges, args.model, args.resume, args.attributes)))
        check_folder(args.output, inputs=inputs, overwrite=args.overwrite)
    options = {**series_of(args), **keywords_of(args, PartitionKeywords)}
    names = "model", "resume", "refit", "memory", "groups", "attributes", "attributes_id"
    own = {name: getattr(args, name) for name in names}
    found = eep_spark.roles(args.edges, args.k, **own, **options)
    started, report = time.perf_counter(), None
    if args.output:
        report = str(found.write(args.output, format=args.format, overwrite=args.overwrite))
    summary = {**found.summary(), "report": report}
    summary["seconds"]["write"] = round(time.perf_counter() - started, 3)
    written = "Report", report or "none: give -o to keep the tables, the model and the report"
    return Outcome(as_text([*found._lines(), written]), summary)
