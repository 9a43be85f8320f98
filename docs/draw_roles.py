"""Draws images/roles.svg: EEP_DATA=... python docs/draw_roles.py"""

import os
from pathlib import Path

import eep_spark

# Michalski, Palus and Kazienko's e-mails among 167 employees, over nine months of 2010.
emails = Path(os.environ["EEP_DATA"], "temporal", "manufacturing-email.csv.gz")
found = eep_spark.roles(emails, 4, every="1mo", window="2mo")
found.plot_flows().save(Path(__file__).with_name("images") / "roles.svg")
