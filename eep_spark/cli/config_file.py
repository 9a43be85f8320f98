"""Job settings: a TOML file whose keys are the long flags, which the flags themselves override."""

import tomllib
from argparse import Action, ArgumentParser, Namespace, _AppendAction
from collections.abc import Mapping
from typing import Any

from eep_spark._utils.errors import EepError

# These keys must stand in a command's own table. At the top of the file, they would make one
# command replace another's result.
PER_COMMAND = ("output", "plot")
# `evolve` ignores these keys at the top of a file. In files written for the first release, they
# were meant for the commands that take one graph.
OWN_TABLE_ONLY = {"evolve": ("until", "initial")}
# The flags in each set are alternatives, so typing one overrides the file's keys for all of them.
_CHOICES = {"epsilon", "max_positions"}, {"at", "every"}, {"k", "model", "resume"}
ALTERNATIVES = {name: choice for choice in _CHOICES for name in choice}


def read_settings(
    path: str, command: str, parsers: Mapping[str, ArgumentParser]
) -> dict[Action, Any]:
    """Read a command's settings: the keys at the top that it knows, and its own table."""
    try:
        with open(path, "rb") as file:
            settings = tomllib.load(file)
    except (OSError, ValueError) as error:
        raise EepError(f"cannot read the settings in {path}: {error}") from error
    tables = {name: settings.pop(name) for name in parsers if isinstance(settings.get(name), dict)}
    known = {name for parser in parsers.values() for name in _flags(parser)}
    flags, own, values = _flags(parsers[command]), tables.get(command, {}), {}
    if shared := [key for key in PER_COMMAND if key in settings]:
        raise EepError(f"{path}: {shared[0]} belongs in a command's table, such as [{command}]")
    for key, value in {**settings, **own}.items():
        name = key.replace("-", "_")
        if name not in (flags if key in own else known):
            raise EepError(f"{path}: {key} is not the name of a flag")
        if name in flags and (key in own or name not in OWN_TABLE_ONLY.get(command, ())):
            try:
                values[flags[name]] = _parse(flags[name], value)
            except ValueError as error:
                raise EepError(f"{path}: {value!r} is not a value for {key}") from error
    return values


def fill_in(args: Namespace, settings: Mapping[Action, Any]) -> Namespace:
    """Give the flags that are still None their values from the file."""
    typed = {name for name, value in vars(args).items() if value is not None}
    if getattr(args, "method", None) == "degree":
        typed |= {"epsilon", "max_positions"}
    for action, value in settings.items():
        if not typed & ALTERNATIVES.get(action.dest, {action.dest}):
            setattr(args, action.dest, value)
    return args


def _flags(parser: ArgumentParser) -> dict[str, Action]:
    return {action.dest: action for action in parser._actions if action.option_strings}


def _parse(action: Action, value: Any) -> Any:
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise ValueError(value)
        return value
    if action.dest == "where":  # Its values may hold commas, so they are not joined.
        return value
    if action.dest == "drop":  # An id may hold a comma, so the list is not joined.
        return value if isinstance(value, list) else [value]
    several = isinstance(value, list) and isinstance(action, _AppendAction)
    convert: Any = action.type or str
    if isinstance(value, list | dict) and not several:
        raise ValueError(value)
    parsed = convert(",".join(map(str, value)) if several else str(value))
    if action.choices and parsed not in action.choices:
        raise ValueError(value)
    return parsed
