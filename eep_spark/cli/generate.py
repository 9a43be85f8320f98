"""The command ``eep generate``."""

from argparse import ArgumentParser, Namespace

from eep_spark._utils.argument_checks import check_seed
from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, engine_of

HELP = "write a seeded random power-law graph"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--vertices", type=int, metavar="N", required=True, help="the number of vertices"
    )
    parser.add_argument(
        "--gamma", type=float, default=2.5, help="the exponent of the power law (default: 2.5)"
    )
    parser.add_argument(
        "--edges", type=int, metavar="M", help="the exact number of edges (default: gamma decides)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, help="the seed of the random numbers (default: 0)"
    )
    parser.add_argument(
        "--timestamps",
        action="store_true",
        help="add times, at which the graph grows from 2020 to 2023",
    )
    flags.add_output(parser, "the edge list, as .csv or .parquet", required=True)


def run(args: Namespace) -> Outcome:
    from eep_spark.graph.power_law import power_law_model

    check_seed(args.seed)
    engine = engine_of(args)
    engine.check_output(args.output, inputs=[], overwrite=args.overwrite)
    model = power_law_model(
        args.vertices,
        gamma=args.gamma,
        edges=args.edges,
        seed=args.seed,
        timestamps=args.timestamps,
    )
    edges = engine.write_random_graph(model, args.output)
    return Outcome(
        f"Wrote {args.vertices:,} vertices and {edges:,} edges to {args.output}",
        {"vertices": args.vertices, "edges": edges, "output": args.output},
    )
