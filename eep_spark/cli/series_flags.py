"""The flags that describe a series of snapshots."""

from argparse import ArgumentParser, Namespace
from typing import Any

from eep_spark.cli import flags


def add_series(parser: ArgumentParser, edges_help: str) -> None:
    """The edge lists, how to cut them, which graph to make of them, and how to read them."""
    parser.add_argument("edges", metavar="EDGES", nargs="+", help=edges_help)
    group = parser.add_argument_group("the snapshots")
    group.add_argument(
        "--at",
        action="extend",
        type=flags.comma_list,
        metavar="DATE",
        help="a snapshot of the edges up to then; repeat it",
    )
    group.add_argument(
        "--every", metavar="INTERVAL", help="a snapshot every 12h, 290d, 2w, 6mo, 1y and so on"
    )
    group.add_argument(
        "--window", metavar="INTERVAL", help="a snapshot holds only its last 90d, 1mo and so on"
    )
    flags.add_kind(parser)
    flags.add_input(parser)


def series_of(args: Namespace) -> dict[str, Any]:
    """The keywords of the public functions that say how to cut the edges."""
    return {name: getattr(args, name) for name in ("at", "every", "window")}
