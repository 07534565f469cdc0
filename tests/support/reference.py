# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of the reference tables, which a separate double-precision NumPy model produced."""

import csv
import math

from gnuradio import onebitmimo

from .commands import ROOT

_SETTINGS = 8  # The first columns of paper.csv and beyond.csv, which tell their rows apart.


def table(name):
    with open(ROOT / f"tests/reference/{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


def name(row):
    return "-".join(list(row.values())[:_SETTINGS])


def simulate(row, **changes):
    keys = [*list(row)[:_SETTINGS], "frames", "data"]
    return onebitmimo.simulate(**{key: row[key] for key in keys if row[key]} | changes)


def ser_tolerance(row):
    """Four combined standard errors, for a run of the row's own length."""
    return 4 * math.sqrt(2) * float(row["ser_se"])


def assert_agrees(row, result):
    assert abs(result["ser"] - float(row["ser"])) <= ser_tolerance(row)
    if row["mi_hard"]:
        standard_error = math.hypot(float(row["mi_hard_se"]), result["mi_hard_se"])
        assert abs(result["mi_hard"] - float(row["mi_hard"])) <= 4 * standard_error + 0.01
