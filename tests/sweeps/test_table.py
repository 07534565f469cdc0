# SPDX-License-Identifier: GPL-3.0-or-later
"""The command `table`, and the interpolation behind --at."""

import csv
import io
import math
import shutil

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._simulation.charts.crossings import Crossing, first_crossing
from gnuradio.onebitmimo._simulation.charts.curves import Mark
from gnuradio.onebitmimo._text import latex
from scipy import optimize, stats

from support.commands import ROOT, cli, cli_json, refusal

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")


def marks(xs, values, margin=0.0):
    return [Mark(x, v, v * (1 - margin), v * (1 + margin)) for x, v in zip(xs, values, strict=True)]


def test_an_error_rate_is_interpolated_as_its_logarithm():
    found = first_crossing(marks([0, 10, 20], [1e-1, 1e-3, 1e-5], margin=0.1), "ber", 1e-4)
    assert found[:3] == pytest.approx((15, 15 + 5 * math.log10(0.9), 15 + 5 * math.log10(1.1)))


def test_a_rate_is_interpolated_as_it_is_and_the_nmse_in_db():
    assert first_crossing(marks([10, 30], [1, 3]), "rate", 2.5).x == 25
    assert first_crossing([Mark(0, -5), Mark(10, -15)], "nmse", 0.1) == Crossing(5)


@pytest.mark.parametrize("step", [1, 2.5, 5])
@pytest.mark.parametrize("target", [3e-2, 1e-3, 1e-6])
def test_the_interval_allows_for_the_bend_between_points(step, target):
    def ber(snr_db):
        return stats.norm.sf(10 ** (snr_db / 20))

    xs = np.arange(-5, 21, step)
    found = first_crossing(marks(xs, ber(xs)), "ber", target)
    assert found.low <= optimize.brentq(lambda x: ber(x) - target, -5, 20) <= found.high
    assert found.high - found.low < step / 4


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (0.5, Crossing(note="all points are below it")),
        (0.001, Crossing(note="all points are above it")),
        (0.1, Crossing(0, None, pytest.approx(math.log10(1.1)))),
        (0.01, Crossing(1, pytest.approx(1 + math.log10(0.9)), None)),
    ],
)
def test_nothing_is_extrapolated(target, expected):
    assert first_crossing(marks([0, 1], [0.1, 0.01], margin=0.1), "ser", target) == expected


def test_a_point_without_errors_only_bounds_the_place():
    curve = [Mark(0, 0.1, 0.09, 0.11), Mark(5, math.nan, 0, 1e-5)]
    note = "a point without errors needs more frames"
    assert first_crossing(curve, "ser", 1e-3) == Crossing(None, 0, 5, note)
    assert first_crossing(curve, "ser", 1e-6) == Crossing(None, 0, None, note)


def test_a_curve_that_turns_back_says_so():
    found = first_crossing(marks([0, 1, 2], [1, 3, 1]), "sum_rate", 2)
    assert (found.x, found.note) == (0.5, "first of several crossings")


def test_latex_keeps_text_as_text():
    assert latex.escaped(r"[a_b & 5% \input{x} $--") == (
        r"{[}a\_b \& 5\% \textbackslash{}input\{x\} \$-{}-"
    )
    assert latex.with_numbers("< -1.5e-03") == r"$< -1.5 \times 10^{-3}$"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("table") / "sweep"
    link = {"antennas": [8, 16], "users": 2, "snr_db": "-10:5:2.5", "frames": 400, "data": 100}
    link |= {"estimator": "perfect", "adc_bits": "none", "workers": 1}
    return folder, ob.sweep(**link, out=folder)


@pytest.mark.slow
def test_the_points_are_printed_in_each_form(stored, tmp_path):
    folder, points = stored
    rows = list(csv.DictReader(io.StringIO(cli(f"table {folder} --format csv").stdout)))
    assert [
        [float(row[key]) for key in ("antennas", "snr_db", "ber", "ber_high")] for row in rows
    ] == [[p["antennas"], p["snr_db"], p["ber"], p["ber_interval"][1]] for p in points]
    lines = cli(f"table {folder} --antennas 16 --snr-db=-10,-5 --y ser").stdout.splitlines()
    assert len(lines) == 4 and lines[2].split()[:3] == ["-10", "400", f"{points[7]['ser']:.3e}"]
    assert cli(f"table {folder} --out {tmp_path}/t.TEX").returncode == 0
    assert (tmp_path / "t.TEX").read_text().count(r"\\") == 1 + len(points)


@pytest.mark.slow
def test_the_snr_for_an_error_rate_is_that_of_theory(stored):
    for row in cli_json(f"table {stored[0]} --at ber=0.05")["rows"]:
        gain = stats.gamma(row["antennas"] - 1)  # Of ZF for two users.
        exact = optimize.brentq(
            lambda db, gain=gain: (
                gain.expect(lambda g: stats.norm.sf((g * 10 ** (db / 10)) ** 0.5)) - 0.05
            ),
            -10,
            5,
        )
        assert row["snr_db_low"] < exact < row["snr_db_high"] < row["snr_db_low"] + 0.6
    (row,) = cli_json(f"table {stored[0]} --at ber=0.05 --x antennas --snr-db=-5")["rows"]
    assert 8 < row["antennas_low"] < row["antennas"] < row["antennas_high"] < 16


@pytest.mark.slow
def test_a_folders_name_stays_text(stored, tmp_path):
    odd = shutil.copytree(ROOT / "tests/samples/sweep-5", tmp_path / "=a_b&c")
    other = shutil.copytree(odd, tmp_path / "other")
    ob.sweep(ROOT / "tests/samples/scenario-5.yaml", frames=41, out=other, workers=1)
    assert "'=a_b&c," in cli("table --format csv", odd, other).stdout
    assert r"=a\_b\&c &" in cli("table --format latex", odd, other).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at ber", "write it like ber=1e-3"),
        ("--at ber=0", "between 0 and 1"),
        ("--at nmse=-10", "plain ratio"),
        ("--at rate=1", "no finished point with a value of rate"),
        ("--at ber=0.1 --x detector", "no number to interpolate"),
        ("--at ber=0.1 --y ser", "--y has no effect"),
        ("--y ser,bler", "value of bler"),
        ("--antennas 9", "no point has antennas=9"),
        ("nowhere", "nowhere is not a folder"),
    ],
)
def test_bad_requests_are_refused(stored, flags, message):
    assert message in refusal(f"table {stored[0]} {flags}")
