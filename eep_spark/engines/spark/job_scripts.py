"""Where the scripts for spark-submit are. This module does not need PySpark."""

from contextlib import suppress
from importlib import metadata
from pathlib import Path

import eep_spark
from eep_spark._utils.errors import EepError

# The wheel installs the scripts in this folder, below the prefix of the Python environment.
_INSTALLED = "share/eep-spark/jobs"


def jobs_folder() -> Path:
    """Find the folder that holds eep.py, roles.py and the other job scripts."""
    parent = Path(eep_spark.__file__).parent.parent
    # Look first where a source checkout has the scripts, then where `pip install --target` puts
    # them.
    scripts = [parent / "jobs" / "eep.py", parent / _INSTALLED / "eep.py"]
    with suppress(metadata.PackageNotFoundError):
        recorded = metadata.files("eep-spark") or ()
        scripts += [Path(file.locate()) for file in recorded if file.match(f"{_INSTALLED}/eep.py")]
    for script in scripts:
        if script.is_file():
            return script.parent.resolve()
    raise EepError(
        "this copy of eep-spark has no job scripts; install its wheel with pip, or take the "
        "folder jobs from its source"
    )
