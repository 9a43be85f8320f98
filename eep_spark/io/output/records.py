"""Writing a result that is a few named figures, and no table."""

import json
from dataclasses import asdict
from typing import Any

from eep_spark.io.output.atomic_files import replacing
from eep_spark.io.output.destinations import PathLike, check_output


class JsonRecord:
    """A base for dataclasses whose fields are the keys that their command prints with --json."""

    def write(self: Any, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the attributes as one JSON object, as the command prints them with ``--json``.

        Parameters
        ----------
        path : str or path
            A file on this machine.
        overwrite : bool
            Replace the file if it exists.

        Examples
        --------
        >>> from eep_spark import verify
        >>> verify([(1, 2)], {1: 0, 2: 0}, epsilon=0).write("verdict.json")
        """
        check_output(path, inputs=[], overwrite=overwrite)
        with replacing(path, overwrite=overwrite) as temporary:
            temporary.write_text(json.dumps(asdict(self)) + "\n", encoding="utf-8")
