"""Parsing the command line, running a command, and reporting how it ended."""

import gc
import importlib
import io
import json
import logging
import os
import sys
import traceback
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NoReturn

from eep_spark import __version__
from eep_spark._utils.argument_checks import check_positive
from eep_spark._utils.errors import EepError, RunFailure, require
from eep_spark._utils.log import log
from eep_spark.cli.command import Outcome
from eep_spark.cli.console import TextStream, console
from eep_spark.cli.flags import add_general

COMMANDS = (
    "partition",
    "roles",
    "features",
    "similar",
    "verify",
    "similarity",
    "evolve",
    "profile",
    "blockmodel",
    "embed",
    "generate",
)
BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141
# Python looks for reference cycles after this many new objects. Its default of 700 makes it scan
# the many objects of imported libraries and of the compiler again and again.
OBJECTS_PER_COLLECTION = 100_000


class Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise EepError(f"{message} (see '{self.prog} --help')")


class PrintJobsFolder(Action):
    """A flag that, like --version, prints its answer and ends the program."""

    def __call__(self, parser: ArgumentParser, *_: Any) -> NoReturn:
        from eep_spark.engines.spark.job_scripts import jobs_folder

        print(jobs_folder())
        parser.exit()


def parse(arguments: Sequence[str], engine: str) -> Namespace:
    # Abbreviated flags would break whenever a similar one is added.
    parser = Parser(
        prog="eep",
        description="Positions and roles in large, changing networks.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"eep-spark {__version__}")
    parser.add_argument(
        "--jobs-folder",
        action=PrintJobsFolder,
        nargs=0,
        help="print the folder of the scripts for spark-submit, and exit",
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"eep_spark.cli.{name}")
        command = commands.add_parser(
            name, help=module.HELP, description=module.HELP, allow_abbrev=False
        )
        module.add_arguments(command)
        add_general(command, engine)
        command.set_defaults(run=module.run)
    # The settings file decides which flags are still required, so its name is parsed first.
    finder = Parser(prog="eep", add_help=False, allow_abbrev=False)
    finder.add_argument("--config")
    path = finder.parse_known_args(arguments)[0].config
    if path is None or arguments[0] not in commands.choices:
        return parser.parse_args(arguments)
    from eep_spark.cli.config_file import fill_in, read_settings

    settings = read_settings(path, arguments[0], commands.choices)
    for action in settings:
        action.required, action.default = False, None
    return fill_in(parser.parse_args(arguments), settings)


def execute(args: Namespace) -> Outcome:
    from eep_spark._utils.threads import capped

    check_positive("threads", args.threads)
    with capped(args.threads), ExitStack() as stack:
        if args.engine == "spark":
            require("pyspark", extra="spark", purpose="the Spark engine")
            from eep_spark.engines.spark.session import job_session

            args.spark = stack.enter_context(job_session())
        return args.run(args)


def run(arguments: Sequence[str], engine: str = "local", stderr: TextStream | None = None) -> int:
    """Run a command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # Some encodings have no ε.
        sys.stdout.reconfigure(errors="backslashreplace")
    with console(stderr or sys.stderr):
        try:
            args = parse(arguments or ["--help"], engine)
            if args.quiet:
                log.setLevel(logging.WARNING)
            outcome = execute(args)
        except (EepError, OSError) as error:
            log.error("%s", error)
            return BAD_INPUT
        except KeyboardInterrupt:
            log.error("interrupted")
            return INTERRUPTED
        except (RunFailure, MemoryError) as error:
            log.error("%s", error if isinstance(error, RunFailure) else "out of memory")
            return FAILED
        except Exception:  # Python would exit with 1, which is how `verify` says no.
            log.error("this is a fault in eep:\n%s", traceback.format_exc())
            return FAILED
    try:
        print(json.dumps(outcome.summary) if args.json else outcome.text, flush=True)
    except BrokenPipeError:
        # Python flushes stdout once more at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return outcome.status


def main() -> None:
    """Run the `eep` program."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    status = run(sys.argv[1:])
    # Without this, Python scans every object several times on exit, for up to half a second.
    gc.freeze()
    finish(status)


def job(command: str) -> None:
    """Run one command on the Spark engine. The scripts in ``jobs/`` call this."""
    stderr = None
    if "PYSPARK_GATEWAY_PORT" in os.environ:
        from eep_spark.engines.spark.session import SubmitterStderr

        stderr = SubmitterStderr()
    finish(run([command, *sys.argv[1:]], "spark", stderr))


def finish(status: int) -> None:
    # A Databricks task takes any SystemExit for a failure.
    if status:
        sys.exit(status)
