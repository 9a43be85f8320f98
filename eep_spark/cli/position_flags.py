"""The flags and the output that `profile`, `blockmodel` and `embed` have in common."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from eep_spark.cli import flags
from eep_spark.cli.command import Outcome, engine_of

if TYPE_CHECKING:
    import pyarrow as pa

    from eep_spark.graph.protocols import Engine

ROWS_SHOWN = 15


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_graph_and_positions(parser)
    flags.add_output(parser, "the whole table, as .csv or .parquet")


def checked_engine(
    args: Namespace, outputs: Sequence[str | None], inputs: Sequence[str | None] = ()
) -> "Engine":
    """Refuse outputs that cannot be written, and return the engine that will write them."""

    engine = engine_of(args)
    sources = [args.edges, args.positions, *filter(None, inputs)]
    for output in filter(None, outputs):
        engine.check_output(output, inputs=sources, overwrite=args.overwrite)
    return engine


def write_and_show(args: Namespace, engine: "Engine", table: "pa.Table") -> Outcome:
    if args.output:
        engine.write_table(table, args.output)
    head = (
        table.slice(0, ROWS_SHOWN).to_pandas().to_string(index=False, float_format="{:.4g}".format)
    )
    where = f"written to {args.output}" if args.output else "give -o to keep them"
    summary = {"rows": len(table), "output": args.output}
    summary["table"] = table.to_pylist() if args.json and not args.output else None
    return Outcome(f"{head}\n{len(table):,} rows; {where}", summary)
