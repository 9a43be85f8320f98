"""Flags that mean the same in every command."""

from argparse import ArgumentParser, BooleanOptionalAction

from eep_spark._utils.argument_checks import ENGINES, METHODS, ORDERS

EDGES_HELP = "an edge list or graph file, a folder or glob of parts, - for stdin, or a Spark table"


def comma_list(text: str) -> list[str]:
    return text.split(",")


def add_epsilons(parser: ArgumentParser, description: str, *, required: bool = False) -> None:
    parser.add_argument(
        "-e",
        "--epsilon",
        action="extend",
        type=comma_list,
        metavar="E",
        required=required,
        help=description,
    )


def add_relative(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--relative",
        metavar="SHARE",
        help="members may also differ by this share of their least degree, such as 0.5 or 50%%",
    )


def add_output(parser: ArgumentParser, description: str, *, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="PATH", required=required, help=description)
    parser.add_argument("--overwrite", action="store_true", help="replace an existing output")


def add_attributes(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--attributes",
        metavar="TABLE",
        help="a table of the vertices' names, categories and numbers",
    )
    parser.add_argument(
        "--attributes-id",
        metavar="COLUMN",
        help="the column of the attributes that holds the ids (default: it is detected)",
    )


def add_method(parser: ArgumentParser, methods: tuple[str, ...] = METHODS) -> None:
    parser.add_argument(
        "--method",
        choices=methods,
        default="fast",
        help="fast (default) is the paper's algorithm; coarse gives far fewer positions"
        + "; structural finds factions in a small graph" * ("structural" in methods),
    )
    parser.add_argument(
        "--order",
        choices=ORDERS,
        default="queue",
        help="the order in which refinement takes the active cells (default: queue)",
    )


def add_graph(parser: ArgumentParser) -> None:
    """Add the edge list, and the flags that say how to read it and which graph to make of it."""
    parser.add_argument("edges", metavar="EDGES", help=EDGES_HELP)
    add_kind(parser)
    add_input(parser)


def add_kind(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the graph")
    group.add_argument("--since", metavar="DATE", help="keep edges from this time on")
    group.add_argument("--until", metavar="DATE", help="keep edges up to and including this time")
    group.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep only the rows that match; repeatable",
    )
    group.add_argument(
        "--drop",
        action="append",
        metavar="ID",
        help="leave out this vertex and its rows; repeatable",
    )
    group.add_argument("--directed", action="store_true", help="count in- and out-ties apart")
    group.add_argument(
        "--weight", metavar="COLUMN", help="add up this column in place of counting ties"
    )
    group.add_argument("--relation", metavar="COLUMN", help="count the ties of each relation apart")
    group.add_argument("--sign", metavar="COLUMN", help="count positive and negative ties apart")


def add_graph_and_positions(parser: ArgumentParser) -> None:
    add_graph(parser)
    parser.add_argument("positions", metavar="POSITIONS", help="a table of id and position")


def add_input(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading (detected unless given; columns by name or from 1)")
    group.add_argument("--src", metavar="COLUMN", help="the column of one end of each edge")
    group.add_argument("--dst", metavar="COLUMN", help="the column of the other end")
    group.add_argument(
        "--time", metavar="COLUMN", help="the column of times, or several such as year,month,day"
    )
    group.add_argument(
        "--end",
        metavar="COLUMN",
        help="the column of the time until which a tie lasts; empty if it still does",
    )
    group.add_argument(
        "--time-format", metavar="FORMAT", help="how the times are written, such as %%d/%%m/%%Y"
    )
    group.add_argument(
        "--timezone", metavar="NAME", help="the time zone, such as Europe/Paris (default: UTC)"
    )
    group.add_argument(
        "--split", metavar="CHARACTERS", help="the separators between several ids in one cell"
    )
    group.add_argument(
        "--input-format", metavar="NAME", help="the file's format, such as edges, matrix or gexf"
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument(
        "--bipartite", action=BooleanOptionalAction, help="the two ends are two kinds of vertex"
    )
    group.add_argument("--sep", help="the separator between fields")
    group.add_argument("--header", action=BooleanOptionalAction, help="whether there is a header")
    group.add_argument(
        "--comments",
        action=BooleanOptionalAction,
        help="whether lines that start with # or %% are comments",
    )
    group.add_argument("--encoding", help="the text's encoding, such as utf-8 or cp1252")
    group.add_argument("--skip-bad-rows", action="store_true", help="skip and count bad rows")
    group.add_argument(
        "--reciprocal", action="store_true", help="keep a pair once both directions exist"
    )


def add_tuning(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("refinement on Spark (these never change the result)")
    group.add_argument(
        "--partitions",
        type=int,
        metavar="N",
        help="the number of blocks into which the graph is divided",
    )
    group.add_argument(
        "--budget", type=int, metavar="N", help="the number of counts that one job may collect"
    )
    group.add_argument(
        "--cells-per-job",
        type=int,
        metavar="N",
        help="the number of cells that one job counts ties to; 1 is the paper's algorithm",
    )


def add_general(parser: ArgumentParser, engine: str) -> None:
    """Add the flags that every command has."""
    group = parser.add_argument_group("general")
    group.add_argument(
        "--engine",
        choices=ENGINES,
        default=engine,
        help=f"the engine that does the work (default: {engine})",
    )
    group.add_argument(
        "--threads", type=int, metavar="N", help="the number of cores to use (default: all)"
    )
    group.add_argument(
        "--scratch",
        metavar="PLACE",
        help="a folder or schema for temporary data, if Spark cannot cache",
    )
    group.add_argument("--config", metavar="FILE", help="a TOML file of defaults for these flags")
    group.add_argument("--json", action="store_true", help="print the summary as one JSON object")
    group.add_argument("-q", "--quiet", action="store_true", help="show no notes and no progress")
