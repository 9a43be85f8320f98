"""eep evolve"""

from argparse import ArgumentParser, Namespace

import eep_spark
from eep_spark._utils.argument_checks import EPSILON_METHODS
from eep_spark.api.keywords import PartitionKeywords
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, engine_of, keywords_of
from eep_spark.cli.series_flags import add_series, series_of

HELP = "study how positions change from snapshot to snapshot, and write a report"


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_epsilons(parser, "such as 1,2,5; ε = 0 and the degree partition are always added")
    parser.add_argument(
        "--relative",
        action="extend",
        type=flags.comma_list,
        metavar="SHARE",
        help="members may also differ by this share of their least degree, such as 0.5 or 0,0.5,1",
    )
    flags.add_output(parser, "the folder for the tables and report.html", required=True)
    parser.add_argument(
        "--format", choices=("csv", "parquet"), default="csv", help="of the tables (default: csv)"
    )
    flags.add_method(parser, EPSILON_METHODS)
    parser.add_argument(
        "--betweenness",
        default="auto",
        metavar="HOW",
        help="exact, none, a number of sources to sample, or auto (default): exact on small graphs",
    )
    parser.add_argument(
        "--movers", type=int, default=20, metavar="N", help="in each ranking (default: 20)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for shuffles and samples (default: 0)"
    )
    parser.add_argument("--initial", metavar="TABLE", help="ids and classes that never mix")
    add_series(parser, "a timestamped edge list, or one for each snapshot, earliest first")
    flags.add_tuning(parser)


def run(args: Namespace) -> Outcome:
    from eep_spark.api.results.study_result import check_study_folder

    if args.engine == "spark":  # its session is what reaches a URI
        engine_of(args)
    inputs = [*args.edges, *filter(None, [args.initial])]
    check_study_folder(args.output, inputs=inputs, overwrite=args.overwrite)
    names = ("relative", "initial", "method", "order", "betweenness", "movers", "seed")
    choices = {name: getattr(args, name) for name in names} | series_of(args)
    options = keywords_of(args, PartitionKeywords)
    study = eep_spark.evolve(args.edges, args.epsilon, **choices, **options)
    report = study.write(args.output, format=args.format, overwrite=args.overwrite)
    summary = {}
    for name in ("snapshots", "partitions", "comparisons", "similarity", "forecast"):
        table = getattr(study, name).astype(object)
        summary[name] = table.where(table.notna(), None).to_dict("records")  # JSON has no NaN
    return Outcome(f"{study}\n\nReport: {report}", {**summary, "report": str(report)})
