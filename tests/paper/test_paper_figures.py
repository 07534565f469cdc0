# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that draws the paper's nine figures."""

import csv

import pytest

from support.commands import cli


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_quick_pass_draws_all_nine_figures_with_their_data(tmp_path):
    done = cli("paper --quick --out", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    for kind in ("png", "pdf", "csv"):
        names = sorted(path.stem for path in tmp_path.glob(f"figure*.{kind}"))
        assert names == [f"figure{number}" for number in range(1, 10)]
    for row in rows_of(tmp_path / "figure1.csv"):
        assert float(row["density"]) == pytest.approx(float(row["theory_density"]), abs=1.2)
    (row,) = (r for r in rows_of(tmp_path / "figure9.csv") if float(r["snr_db"]) == -20)
    assert (float(row["ser"]), float(row["theory_ser"])) == pytest.approx((0.139, 0.138), abs=0.003)
