"""Job settings: a TOML file whose keys are the long flags, which the flags themselves override."""

import tomllib
from argparse import Action, ArgumentParser, _AppendAction
from collections.abc import Iterable
from typing import Any

from eep_spark.errors import EepError


def read_settings(
    path: str, parser: ArgumentParser, every: Iterable[ArgumentParser]
) -> dict[Action, Any]:
    """The file's values for one command's flags. It may hold other commands' flags too."""
    try:
        with open(path, "rb") as file:
            settings = tomllib.load(file)
    except (OSError, ValueError) as error:
        raise EepError(f"cannot read the settings in {path}: {error}") from error
    known = {action.dest for other in every for action in other._actions if action.option_strings}
    actions = {action.dest: action for action in parser._actions if action.option_strings}
    values = {}
    for key, value in settings.items():
        name = key.replace("-", "_")
        if name not in known:
            raise EepError(f"{path}: {key} is not the name of a flag")
        if name in actions:
            try:
                values[actions[name]] = _parse(actions[name], value)
            except ValueError as error:
                raise EepError(f"{path}: {value!r} is not a value for {key}") from error
    return values


def _parse(action: Action, value: Any) -> Any:
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise ValueError(value)
        return value
    texts = [str(item) for item in (value if isinstance(value, list) else [value])]
    convert: Any = action.type or str
    if isinstance(action, _AppendAction):
        return [convert(text) for text in texts]
    parsed = convert(",".join(texts))
    if action.choices and parsed not in action.choices:
        raise ValueError(value)
    return parsed
