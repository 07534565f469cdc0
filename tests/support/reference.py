# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of the reference tables, which a separate double-precision NumPy model produced."""

import csv
import io
import math

from gnuradio import onebitmimo

COLUMNS = (
    "antennas,users,snr_db,pilots,estimator,detector,modulation,adc_bits,"
    "ser,ser_se,mi_hard,mi_hard_se,frames,data"
)


def rows(text):
    return list(csv.DictReader(io.StringIO(text.strip()), COLUMNS.split(",")))


def name(row):
    return "-".join(list(row.values())[:8])


def simulate(row, **changes):
    keys = [*COLUMNS.split(",")[:8], "frames", "data"]
    return onebitmimo.simulate(**{key: row[key] for key in keys if row[key]} | changes)


def ser_tolerance(row):
    """Four combined standard errors, for a run of the row's own length."""
    return 4 * math.sqrt(2) * float(row["ser_se"])


def assert_agrees(row, result):
    assert abs(result["ser"] - float(row["ser"])) <= ser_tolerance(row)
    if row["mi_hard"]:
        spread = math.hypot(float(row["mi_hard_se"]), result["mi_hard_se"])
        assert abs(result["mi_hard"] - float(row["mi_hard"])) <= 4 * spread + 0.01
