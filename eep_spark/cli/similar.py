"""The command ``eep similar``."""

import csv
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import islice
from typing import Any

from eep_spark.cli import features, flags
from eep_spark.cli.command import Outcome, engine_of

HELP = "find the vertices that are placed most like given ones"
VERTICES_SHOWN, PEERS_SHOWN = 10, 20


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--to",
        action="extend",
        type=lambda text: next(csv.reader([text], skipinitialspace=True)),
        required=True,
        metavar="ID,ID",
        help='the vertices to find peers of; put "quotes" round an id that holds a comma',
    )
    parser.add_argument(
        "-n", type=int, help="how many similar vertices to find for each (default: 10)"
    )
    flags.add_output(parser, "the table of id, rank, similar_id and distance, as .csv or .parquet")
    features.add_roles_and_graph(parser)


def run(args: Namespace) -> Outcome:
    from eep_spark.api.role_arguments import RoleArguments
    from eep_spark.api.similar import find_peers
    from eep_spark.engines.choice import EngineOptions
    from eep_spark.temporal.graph_loading import GraphOptions
    from eep_spark.temporal.series_plan import plan_series

    features.check_output(args)
    options = GraphOptions.from_keywords(vars(args)), EngineOptions.from_keywords(vars(args))
    series = plan_series(args.edges, args.at, args.every, args.window, single=True)
    wanted = RoleArguments(args.k, args.model, memory=args.memory, groups=args.groups)
    table, asked, model_id = find_peers(series, args.to, args.n, wanted, *options)
    if args.output:
        engine_of(args).write_table(table, args.output)
    rows, vertices = table.to_pylist(), asked.to_pylist()
    where = f"written to {args.output}" if args.output else "give -o to keep them"
    text = "\n".join([*_lines(vertices, iter(rows)), f"{len(rows):,} rows; {where}"])
    summary = {"rows": len(rows), "output": args.output, "vertices": vertices}
    return Outcome(text, {**summary, "table": None if args.output else rows, "model_id": model_id})


def _lines(vertices: list[dict[str, Any]], rows: Iterator[dict[str, Any]]) -> Iterator[str]:
    for vertex in vertices[:VERTICES_SHOWN]:
        name = str(vertex["id"])
        name += f" on side {vertex['side']}" if "side" in vertex else ""
        name += f" in {vertex['snapshot']}" if "snapshot" in vertex else ""
        peers = list(islice(rows, vertex["peers"]))[:PEERS_SHOWN]
        yield f"Like {name}: {vertex['in_common'] if peers else 'there is no other vertex'}"
        width = max((len(str(peer["similar_id"])) for peer in peers), default=0)
        for peer in peers:
            yield f"{peer['rank']:>4}  {peer['similar_id']!s:<{width}}  at {peer['distance']:.3f}"
        yield ""
    if len(vertices) > VERTICES_SHOWN:
        yield f"… and {len(vertices) - VERTICES_SHOWN:,} more vertices"
