"""Submitted in place of jobs/*.py: runs a command, then prints the driver's Python peak in kB."""

import re
import sys
from pathlib import Path

from eep_spark.cli import job

if __name__ == "__main__":
    job(sys.argv.pop(1))
    print(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
