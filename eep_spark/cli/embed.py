"""eep embed"""

from argparse import Namespace

import eep_spark
from eep_spark.cli import describing
from eep_spark.cli.command import Outcome

HELP = "give each vertex its number of ties to each position"

add_arguments = describing.add_arguments


def run(args: Namespace) -> Outcome:
    return describing.tabulate(
        args, lambda *tables, **options: eep_spark.embed(*tables, **options).to_arrow()
    )
