# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's points, ranges, stop rules and folder."""

import csv
import json

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.commands import cli, cli_json, refusal

SMALL = {"antennas": 16, "users": 2, "data": 100, "frames": 40}


def table(folder):
    with open(folder / "results.csv", newline="") as file:
        return list(csv.DictReader(file))


def test_each_point_is_what_simulate_gives():
    results = ob.sweep(snr_db="-10:0:5", detector=["mrc", "ZF"], **SMALL)
    settings = [(r["scenario"]["detector"], r["scenario"]["snr_db"]) for r in results]
    assert settings == [(d, snr_db) for d in ("mrc", "zf") for snr_db in (-10, -5, 0)]
    for result in results:
        assert ob.simulate(**result["scenario"]).items() <= result.items()


def test_batches_add_up_to_one_run():
    (result,) = ob.sweep(min_errors=10**9, **SMALL | {"frames": 300})
    whole = ob.simulate(**result["scenario"])
    for key in whole.keys() - {"scenario"}:
        assert result[key] == pytest.approx(whole[key], rel=1e-9)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0:1:0.1", np.arange(11) / 10),
        ("5:-5:-5", [5, 0, -5]),
        ("0:10:4,20", [0, 4, 8, 20]),
        (np.arange(2), [0, 1]),
    ],
)
def test_ranges_include_their_end(given, values):
    results = ob.sweep(snr_db=given, **SMALL | {"frames": 1})
    assert [result["scenario"]["snr_db"] for result in results] == list(values)


@pytest.mark.parametrize("given", ["0,-3/0,-6", [[0, -3], [0, -6]]])
def test_a_value_with_commas_can_be_swept_too(given):
    assert [r["scenario"]["gains_db"] for r in ob.sweep(gains_db=given, **SMALL)] == [
        [0, -3],
        [0, -6],
    ]


def test_stop_rules_and_their_cap():
    small = SMALL | {"frames": 3000}
    noisy, middle, clean = ob.sweep(
        snr_db=[-10, 3, 60], min_errors=100, adc_bits=None, **small | {"antennas": 8}
    )
    assert noisy["frames"] == 32 < middle["frames"] < clean["frames"] == 3000
    assert 100 <= middle["symbol_errors"] < 200
    (result,) = ob.sweep(snr_db=0, precision=0.1, **small)
    assert 0.07 < np.diff(result["ser_interval"])[0] / 2 / result["ser"] <= 0.1


@pytest.mark.slow
def test_impossible_combinations_are_named_and_left_out():
    done = cli("sweep --antennas 2,8 --users 4 --detector mrc,zf --frames 2 --json")
    assert "skipping 1 point with antennas=2 detector=zf: zf needs" in done.stderr
    assert len(json.loads(done.stdout)["points"]) == 3
    assert "zf needs" in refusal("sweep --antennas 2,3 --users 4")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--snr-db 0:10:-1", "never reaches its end"),
        ("--snr-db 0:10:0", "never reaches its end"),
        ("--snr-db 0:1e9", "more than 10000"),
        ("--snr-db 0:200 --seed 0:200", "40401 points"),
        ("--antennas 64,,8", "empty item"),
        ("--detector zf,fz", "detector='fz' is unknown"),
        ("--workers 0", "workers='0'"),
        ("--precision 10", "precision='10'"),
    ],
)
def test_bad_flags(flags, reason):
    assert reason in refusal(f"sweep {flags}")


def test_the_folder_has_table_record_and_plots(tmp_path):
    flags = (
        "--antennas 32 --users 2 --snr-db=-15,30 --estimator perfect --detector mrc,zf --frames 9"
    )
    points = cli_json(f"sweep {flags} --seed 4 --out", tmp_path)["points"]
    for row, point in zip(table(tmp_path), points, strict=True):
        assert row.keys() >= point["scenario"].keys() | point.keys() - {"scenario"}
        assert (float(row["ser"]), float(row["ser_high"])) == (
            point["ser"],
            point["ser_interval"][1],
        )
        assert bool(row["theory_ser"]) == (row["detector"] == "mrc")
    assert points[0]["theory_ser"] == pytest.approx(points[0]["ser"], rel=0.05)
    record = json.loads((tmp_path / "sweep.json").read_text())
    assert (record["version"], record["software_version"], record["points"][0]["seed"]) == (
        6,
        ob.__version__,
        4,
    )
    assert (tmp_path / "ser.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "mi_hard.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_other_values_of_a_file_leave_a_folder_alone(tmp_path):
    np.save(tmp_path / "h.npy", np.eye(4, 2) * 2j)
    settings = {"channel": tmp_path / "h.npy", "frames": 2, "out": tmp_path / "out"}
    ob.sweep(**settings)
    before = {path: path.read_bytes() for path in tmp_path.glob("out/**/*.*")}
    np.save(tmp_path / "h.npy", np.ones((4, 2)) * 1j)
    with pytest.raises(ValueError, match="channel_sha256"):
        ob.sweep(**settings)
    with pytest.raises(ValueError, match="holds other files"):
        ob.sweep(**settings | {"out": tmp_path})
    assert {path: path.read_bytes() for path in tmp_path.glob("out/**/*.*")} == before


@pytest.mark.slow
def test_a_users_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["=1+1.npy", "$\\bad{$ 信道.npy"]
    for name in names:
        np.save(name, np.eye(4, 2) * 2j)
    ob.sweep(channel=names, snr_db=[0, 5], frames=2, out="a")
    ob.sweep(channel=names, frames=2, out="b")
    assert [row["channel"] for row in table(tmp_path / "b")] == ["'=1+1.npy", names[1]]


@pytest.mark.slow
def test_interval_covers_the_true_rate_under_strong_fading():
    link = {"antennas": 4, "users": 2, "snr_db": 10, "data": 200}
    truth = ob.simulate(**link, frames=100_000, seed=1000)["ser"]
    results = ob.sweep(**link, frames=50, seed=range(200))
    low, high = np.transpose([result["ser_interval"] for result in results])
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert np.mean(high - low) <= 5 * np.std([result["ser"] for result in results])
