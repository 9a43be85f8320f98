"""What programs can see of a release. Run as a script on that release, it records it.

cd tests/released/v2 && PYTHONPATH=THE_RELEASE python ../surface.py
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import typing
from pathlib import Path

import pandas as pd

import eep_spark
from eep_spark.cli import flags, program

# Each writes into the current folder, and reads what those before it wrote.
COMMANDS = [
    "generate --vertices 24 --edges 50 --seed 3 --timestamps -o edges.csv",
    "partition edges.csv -e 1 -o positions.csv",
    "partition edges.csv -e 2,3 --order lowest -o several.tsv",
    "partition edges.csv --config settings.toml",
    "partition edges.csv --max-positions 4 --until 2022-12-31 -o early.csv.gz",
    "partition edges.csv --method degree -o degree.csv",
    "partition names.csv -e 0.5 --directed --weight weight -o named.csv",
    "partition edges.csv -e 4 --initial degree.csv -o inside.csv",
    "verify edges.csv positions.csv -e 1",
    "verify edges.csv coarse.parquet -e 0",
    "verify names.csv named.csv -e 0.5 --directed --weight weight",
    "verify edges.csv absent.csv -e 1",
    "similarity positions.csv early.csv.gz",
    "profile edges.csv several-e2.tsv -o profile.csv",
    "blockmodel names.csv named.csv --directed --weight weight -o blockmodel.csv",
    "embed edges.csv several-e3.tsv -o embedding.csv",
    "evolve edges.csv --at 2022-12-31 --at 2023-12-31 -e 2 --movers 2 -o study",
]
# What commit 8a1c12d added. They read `months.csv`, which has weights and four months.
SECOND_COMMANDS = [
    "roles months.csv -o whole",
    "roles months.csv -k 3 --window 1mo -o monthly",
    "roles months.csv -k 4 --every 1mo --directed --weight weight --format parquet -o growing",
    "roles months.csv -k 4 --window 2mo --every 1mo --bipartite -o sides",
    "roles months.csv --model monthly/model.json --window 2w -o placed",
    "roles months.csv --model growing --since 2024-03-01 --directed --weight weight -o later",
    "roles months.csv --model growing",
    "partition months.csv --relative 0.5 --since 2024-02-01 -o relative.csv",
    "partition months.csv -e 3 --bipartite -o two-mode.csv",
    "partition months.csv -e 9 --initial whole/roles.csv -o inside.csv",
    "verify months.csv relative.csv --relative 0.5 --since 2024-02-01",
    "verify months.csv whole/roles.csv -e 1 --directed --weight weight",
    "blockmodel months.csv whole/roles.csv --directed -o blockmodel.csv",
    "evolve months.csv --window 2mo --relative 0.5 --directed --weight weight --movers 2 -o study",
]
# What commit e5f5d27 added. `calls.csv` has six months and two relations, and `people.csv` its
# vertices. `mail.csv` has three days of ties with ends, signs and lists of ids. The fit to
# `planted.csv.gz` merges roles.
LAYERS = "--relation type --directed --weight weight"
MAIL = "mail.csv --split ;"
THIRD_COMMANDS = [
    "roles calls.csv -k auto --window 1mo --until 2024-04-30 --attributes people.csv -o april",
    "roles calls.csv --since 2024-05-01 --until 2024-05-31 --resume april -o may",
    # Only a state that was itself resumed holds doubts.
    "roles calls.csv --since 2024-06-01 --resume may -o june",
    f"roles calls.csv -k 3 --every 1mo --until 2024-03-31 {LAYERS} -o layers",
    f"roles calls.csv {LAYERS} --until 2024-04-30 --resume layers -o more-layers",
    f"roles {MAIL} -k 4 --bipartite --window 1d --timezone +05:30 --until 2024-03-02 -o sides",
    f"roles {MAIL} --bipartite --timezone +05:30 --since 2024-03-03 --resume sides -o more-sides",
    "roles planted.csv.gz -k 3 --window 1mo -o merged",
    f"roles {MAIL} -k 2 --sign rating --end ends --window 1d --no-memory -o signed",
    "roles calls.csv --model april --window 1mo --since 2024-05-01 -o placed",
    "roles calls.csv --model layers --directed --weight weight",
    "roles calls.csv --resume absent",
    "features calls.csv --model april --until 2024-01-31 -o features.csv.gz",
    f"features {MAIL} -k 2 --sign rating --weight rating --window 2d --no-memory -o signed.csv.gz",
    "similar calls.csv --to a,u -n 3 --model april --window 1mo",
    f"similar {MAIL} --to 3 -k 2 --bipartite -o similar.csv",
    "similar calls.csv --to nobody",
    f"partition {MAIL} -e 2 --where folder=sent --where folder=kept -o where.csv",
    f"partition {MAIL} -e 1 --end ends --since 2024-03-03 --timezone Asia/Tokyo -o lasting.csv",
    f"partition {MAIL} -e 3 --sign rating -o signs.csv",
    "partition calls.csv --method structural --max-positions 3 --weight weight -o structural.csv",
    f"verify {MAIL} signs.csv -e 3 --sign rating",
    f"verify {MAIL} signs.csv -e 0 --sign rating",
    f"blockmodel {MAIL} signs.csv --sign rating -o blockmodel.csv",
    f"embed {MAIL} signs.csv --relation folder -o embedding.csv",
    "profile calls.csv structural.csv --attributes people.csv -o profile.csv",
    f"evolve {MAIL} --window 2d -e 2 --relation folder --end ends --timezone +05:30 -o study",
]
# Commit a8a1bef, on the inputs of the third release: models and states as that commit stored them.
FOURTH_COMMANDS = [
    "roles calls.csv -k 4 --window 1mo --until 2024-03-31 --attributes people.csv -o april",
    "roles calls.csv --since 2024-04-01 --until 2024-05-31 --resume april -o may",
    "roles calls.csv --since 2024-06-01 --resume may -o june",
    f"roles calls.csv -k auto {LAYERS} -o layers",
    f"roles calls.csv {LAYERS} --until 2024-02-29 --model layers -o placed",
    "features calls.csv --model april --until 2024-02-29 -o features.csv.gz",
    "similar calls.csv --to a -n 4 --model april -o similar.csv",
    "partition calls.csv --relative 0.5 -o positions.csv",
    "verify calls.csv positions.csv --relative 0.5",
]
RELEASES = {"v1": COMMANDS, "v2": SECOND_COMMANDS, "v3": THIRD_COMMANDS, "v4": FOURTH_COMMANDS}


def outcome(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = program.run([*command.split(), "--json", "--quiet"])
    return {"status": status, "json": json.loads(out.getvalue() or "null")}


def command_flags():
    """Each flag's default and choices."""
    found = {}
    for name in program.COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"eep_spark.cli.{name}").add_arguments(parser)
        flags.add_general(parser, "local")
        found[name] = {
            flag: {"default": action.default, "choices": dict.fromkeys(action.choices or ())}
            for action in parser._actions[1:]
            for flag in action.option_strings or [action.dest]
        }
    return found


def parameters(function):
    """The place of each that can be given by place, and any default."""
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            named = (
                eval(each.annotation, function.__globals__)
                if isinstance(each.annotation, str)
                else each.annotation
            )
            found |= {name: {} for name in typing.get_args(named)[0].__annotations__}
            continue
        found[each.name] = {} if each.kind is each.KEYWORD_ONLY else {"place": place}
        if each.default is not each.empty:
            found[each.name]["default"] = each.default
    return found


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    found = {field.name: {} for field in fields}
    found |= {name: parameters(each) for name, each in inspect.getmembers(kind, inspect.isfunction)}
    return {name: value for name, value in found.items() if not name.startswith("_")}


def names():
    public = {name: getattr(eep_spark, name) for name in eep_spark.__all__}
    return {
        name: (members if inspect.isclass(it) else parameters)(it) for name, it in public.items()
    }


def attributes(result):
    """Each public attribute: a table's columns, a plain value, or else only that it is there."""
    found = {}
    for name in (name for name in dir(result) if not name.startswith("_")):
        value = getattr(result, name)
        if isinstance(value, pd.DataFrame):
            value = dict.fromkeys(value)
        elif isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
            value = list(value)
        elif not isinstance(value, int | str):
            value = None
        found[name] = value
    return found


def results():
    """What the functions return, which `names` cannot see. It reads the folder `v3` or `v4`."""
    teams = pd.read_csv("people.csv")[["id", "team"]]
    with eep_spark.load("calls.csv", relation="type", directed=True, weight="weight") as graph:
        positions = eep_spark.partition(graph, 20)
        peers = eep_spark.similar(graph, ["a"], 2, model="layers")
        with eep_spark.features(graph, model="layers") as features:
            found = {
                "load": graph,
                "partition": positions,
                "embed": eep_spark.embed(graph, positions),
                "features": features,
                "roles": eep_spark.roles(
                    "calls.csv", since="2024-05-01", resume="april", attributes=teams
                ),
            }
            found = {name: attributes(result) for name, result in found.items()}
    return {**found, "similar": peers.to_dict("list")}


if __name__ == "__main__":
    commands = RELEASES[Path.cwd().name]
    runs = {command: outcome(command) for command in commands}
    parts = {"names": names(), "flags": command_flags(), "runs": runs}
    if commands in (THIRD_COMMANDS, FOURTH_COMMANDS):
        parts["results"] = results()
    # A line for each entry
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in entries.items())
        + "\n}"
        for part, entries in parts.items()
    )
    Path("surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
