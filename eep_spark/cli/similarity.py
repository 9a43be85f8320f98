"""The command ``eep similarity``."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

import eep_spark
from eep_spark.api.keywords import EngineKeywords
from eep_spark.cli.command import Outcome, keywords_of

HELP = "say how alike two tables of positions are, and how alike chance would make them"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="a table of id and position")
    parser.add_argument(
        "second", metavar="SECOND", help="a second table, such as a later snapshot's"
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the seed of the shuffles that give the chance level (default: 0)",
    )


def run(args: Namespace) -> Outcome:
    options = keywords_of(args, EngineKeywords)
    result = eep_spark.similarity(args.first, args.second, seed=args.seed, **options)
    return Outcome(str(result), asdict(result))
