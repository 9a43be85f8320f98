"""The command ``eep embed``."""

from argparse import Namespace

import eep_spark
from eep_spark.api.keywords import EdgeKeywords
from eep_spark.cli import position_flags
from eep_spark.cli.command import Outcome, keywords_of

HELP = "give each vertex its number of ties to each position"

add_arguments = position_flags.add_arguments


def run(args: Namespace) -> Outcome:
    engine = position_flags.checked_engine(args, [args.output])
    found = eep_spark.embed(args.edges, args.positions, **keywords_of(args, EdgeKeywords))
    return position_flags.write_and_show(args, engine, found.to_arrow())
