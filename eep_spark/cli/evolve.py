"""eep evolve"""

from argparse import SUPPRESS, ArgumentParser, Namespace

import eep_spark
from eep_spark.api.options import METHODS, StudyOptions
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, options_of

HELP = "study how positions change from snapshot to snapshot, and write a report"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "edges",
        metavar="EDGES",
        nargs="+",
        help="a timestamped edge list, or one edge list for each snapshot, earliest first",
    )
    flags.add_epsilons(
        parser, "such as 1,2,5; ε = 0 and the degree partition are always added", required=True
    )
    parser.add_argument(
        "--at",
        action="extend",
        type=flags.comma_list,
        metavar="DATE",
        help="a snapshot of the edges up to then; repeat it",
    )
    parser.add_argument(
        "--every", metavar="INTERVAL", help="a snapshot every 12h, 290d, 2w, 6mo, 1y and so on"
    )
    flags.add_output(parser, "the folder for the tables and report.html", required=True)
    parser.add_argument(
        "--format", choices=("csv", "parquet"), default="csv", help="of the tables (default: csv)"
    )
    flags.add_method(parser, tuple(method for method in METHODS if method != "degree"))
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
    # Accepted only to be refused with a reason.
    parser.add_argument("--directed", action="store_true", help=SUPPRESS)
    parser.add_argument("--weight", help=SUPPRESS)
    flags.add_input(parser)
    flags.add_tuning(parser)


def run(args: Namespace) -> Outcome:
    from eep_spark.api.study import check_folder

    check_folder(args.output, inputs=args.edges, overwrite=args.overwrite)
    names = ("at", "every", "method", "order", "betweenness", "movers", "seed")
    choices = {name: getattr(args, name) for name in names}
    study = eep_spark.evolve(args.edges, args.epsilon, **choices, **options_of(args, StudyOptions))
    report = study.write(args.output, format=args.format, overwrite=args.overwrite)
    tables = ("snapshots", "partitions", "comparisons", "similarity")
    summary = {name: getattr(study, name).to_dict("records") for name in tables}
    return Outcome(f"{study}\n\nReport: {report}", {**summary, "report": str(report)})
