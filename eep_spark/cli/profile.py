"""eep profile"""

from argparse import Namespace
from typing import Any

import eep_spark
from eep_spark.cli import describing
from eep_spark.cli.command import Outcome

HELP = "describe each position: its size, its members' degrees, and examples"

add_arguments = describing.add_arguments


def run(args: Namespace) -> Outcome:
    import pyarrow as pa

    def describe(*tables: Any, **options: Any) -> pa.Table:
        return pa.table(eep_spark.profile(*tables, **options))

    return describing.tabulate(args, describe)
