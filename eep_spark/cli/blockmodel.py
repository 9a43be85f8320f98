"""The command ``eep blockmodel``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import eep_spark
from eep_spark._utils.errors import EepError, require
from eep_spark.api.keywords import EdgeKeywords
from eep_spark.cli import position_flags
from eep_spark.cli.command import Outcome, keywords_of

HELP = "count the ties between each pair of positions"
IMAGE_FORMATS = ("png", "svg", "pdf")


def add_arguments(parser: ArgumentParser) -> None:
    position_flags.add_arguments(parser)
    parser.add_argument(
        "--plot",
        metavar="PATH",
        help="draw a heat map (.png, .svg or .pdf); a small graph also gets its matrix and network",
    )


def run(args: Namespace) -> Outcome:
    from eep_spark.io.output.atomic_files import replacing
    from eep_spark.io.output.destinations import check_output

    if args.plot:
        require("matplotlib", extra="plot", purpose="--plot")
        image_format = Path(args.plot).suffix.lower()[1:]
        if image_format not in IMAGE_FORMATS:
            raise EepError(f"the plot's name must end in .png, .svg or .pdf, but is {args.plot}")
        check_output(args.plot, inputs=[args.edges, args.positions], overwrite=args.overwrite)
    engine = position_flags.checked_engine(args, [args.output])
    model = eep_spark.blockmodel(args.edges, args.positions, **keywords_of(args, EdgeKeywords))
    outcome = position_flags.write_and_show(args, engine, model.to_arrow())
    if args.plot:  # The table is written first, so that a failure in drawing cannot lose it.
        with replacing(args.plot) as temporary:
            model.plot().savefig(temporary, format=image_format)
    return outcome
