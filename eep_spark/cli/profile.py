"""The command ``eep profile``."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from eep_spark.cli import flags, position_flags
from eep_spark.cli.command import Outcome, with_suffix

HELP = "describe each position: its size, its members' degrees, and examples"


def add_arguments(parser: ArgumentParser) -> None:
    position_flags.add_arguments(parser)
    flags.add_attributes(parser)


def run(args: Namespace) -> Outcome:
    from eep_spark.api.profile import describe_positions
    from eep_spark.engines.choice import EngineOptions
    from eep_spark.report.attribute_text import attribute_sentences
    from eep_spark.temporal.graph_loading import GraphOptions

    beside = with_suffix(args.output, "-attributes") if args.output and args.attributes else None
    engine = position_flags.checked_engine(args, [args.output, beside], [args.attributes])
    options = GraphOptions.from_keywords(vars(args)), EngineOptions.from_keywords(vars(args))
    found = describe_positions(
        args.edges, args.positions, args.attributes, args.attributes_id, *options
    )
    outcome = position_flags.write_and_show(args, engine, found.table)
    if found.crossing is None or found.crossed is None:
        return outcome
    lines = [
        f"{sentence}."
        for sentence in attribute_sentences(found.crossing, "position", found.table["position"])
    ]
    if beside:
        engine.write_table(found.crossed, beside)
        lines.append(f"The attributes by position are written to {beside}")
    summary = {**outcome.summary, "attributes": {**found.crossing.summary(), "output": beside}}
    return replace(outcome, text="\n".join([outcome.text, *lines]), summary=summary)
