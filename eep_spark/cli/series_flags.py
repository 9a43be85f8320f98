"""The flags that describe a series of snapshots."""

from argparse import ArgumentParser, Namespace
from typing import Any

from eep_spark.cli import flags


def add_series(parser: ArgumentParser, edges_help: str) -> None:
    """Add the flags for the edge lists, their snapshots, the kind of graph and the reading."""
    parser.add_argument("edges", metavar="EDGES", nargs="+", help=edges_help)
    group = parser.add_argument_group("the snapshots")
    group.add_argument(
        "--at",
        action="extend",
        type=flags.comma_list,
        metavar="DATE",
        help="take a snapshot of the edges up to this date; give the flag once for each snapshot",
    )
    group.add_argument(
        "--every", metavar="INTERVAL", help="take a snapshot every 12h, 290d, 2w, 6mo, 1y and so on"
    )
    group.add_argument(
        "--window",
        metavar="INTERVAL",
        help="keep only the last 90d, 1mo and so on in each snapshot",
    )
    flags.add_kind(parser)
    flags.add_input(parser)


def series_of(args: Namespace) -> dict[str, Any]:
    """Collect the keywords that say how to cut the edges."""
    return {name: getattr(args, name) for name in ("at", "every", "window")}
