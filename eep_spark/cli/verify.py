"""The command ``eep verify``."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

import eep_spark
from eep_spark.api.keywords import EdgeKeywords
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, keywords_of

HELP = "check positions against the definition: exit 0 if ε-equitable, else 1 with a witness"


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_graph_and_positions(parser)
    parser.add_argument(
        "-e", "--epsilon", metavar="E", help="how far members' ties to a position may differ"
    )
    flags.add_relative(parser)


def run(args: Namespace) -> Outcome:
    result = eep_spark.verify(
        args.edges,
        args.positions,
        args.epsilon,
        relative=args.relative,
        **keywords_of(args, EdgeKeywords),
    )
    return Outcome(str(result), asdict(result), 0 if result else 1)
