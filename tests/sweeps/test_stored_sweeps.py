# SPDX-License-Identifier: GPL-3.0-or-later
"""Folders that released versions made. Those named sweep-1 are from version 0.1.0."""

import csv
import json
import shutil

import h5py
import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._scenario.resolution import resolve, with_newer_keys
from gnuradio.onebitmimo._simulation.runner.tally import Tally
from gnuradio.onebitmimo._simulation.sweeps.plan import StopRule
from gnuradio.onebitmimo._simulation.sweeps.point import Point
from gnuradio.onebitmimo._simulation.sweeps.revisions import LATEST, changed_figures

from support.commands import ROOT
from support.methods import least_squares, pinv

SAMPLES = ROOT / "tests/samples"
UNFINISHED = {"antennas": 16, "users": 2, "snr_db": 0, "data": 200, "estimator": ["ls", "ep"]}
UNFINISHED |= {"min_errors": 10**6, "frames": 100, "workers": 1}


def table(folder):
    with open(folder / "results.csv", newline="") as file:
        return list(csv.DictReader(file))


def edit(path, change):
    record = json.loads(path.read_text())
    change(record)
    path.write_text(json.dumps(record))


def records(folder):
    return {path.name: path.read_bytes() for path in folder.glob("**/*.json")}


def overlap(a, b):
    """The draws of noise are no stored format."""
    lows, highs = zip(a["ser_interval"], b["ser_interval"], strict=True)
    return max(lows) < min(highs)


def changed_since(revision, settings):
    one_frame = Tally(symbols=[1, 100, 0, 100**2, 0, 0, 0])
    return changed_figures(Point(resolve(settings), StopRule(), tally=one_frame), revision)


def assert_unchanged(name, folder):
    assert records(folder) == records(SAMPLES / name)
    for old, new in zip(table(SAMPLES / name), table(folder), strict=True):
        assert (old | {"channel": new["channel"]}).items() <= new.items()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
@pytest.mark.parametrize("version", [2, 3])
def test_a_folder_opens_whole_names_its_outdated_points_and_resumes(tmp_path, version):
    folder = shutil.copytree(SAMPLES / f"sweep-{version}", tmp_path / "sweep")
    scenario = SAMPLES / f"scenario-{version}.yaml"
    outdated = r":\n  all figures of point 2 [^;]*; point 3 [^;]*$"
    with pytest.warns(UserWarning, match=outdated):
        points = ob.sweep(scenario, out=folder)
    assert_unchanged(f"sweep-{version}", folder)
    with pytest.warns(UserWarning, match=outdated):
        assert ob.load(folder) == points
    (folder / "points/0001.json").unlink()
    with pytest.warns(UserWarning, match=outdated):
        again = ob.sweep(scenario, out=folder)
    assert overlap(again[1], points[1])


@pytest.mark.slow
def test_a_version_1_folder_opens_whole_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1", tmp_path / "sweep")
    with pytest.warns(UserWarning, match=r"mi_hard of point 0 \(detector=mrc, snr_db=-5.0\)"):
        points = ob.sweep(SAMPLES / "scenario-1.yaml", out=folder)
    assert_unchanged("sweep-1", folder)
    assert [row["frames_unsettled"] for row in table(folder)] == [""] * 4

    (folder / "points/0001.json").unlink()
    with pytest.warns(UserWarning, match="point 0 [^;]*; point 2"):
        again = ob.sweep(SAMPLES / "scenario-1.yaml", out=folder)
    assert [point["frames_unsettled"] for point in again] == [None, 0, None, None]
    assert overlap(again[1], points[1])
    assert json.loads((folder / "sweep.json").read_text())["version"] == 6


@pytest.mark.slow
def test_a_version_1_folder_keeps_its_default_of_frames(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1-file", tmp_path / "sweep")
    for outdated in ("point 0 (estimator=ls); point 1 (estimator=ep)", "point 1 (estimator=ep)"):
        with pytest.warns(UserWarning) as caught:
            points = ob.sweep(SAMPLES / "scenario-1-file.yaml", out=folder)
        assert any("frames=200 uses only some of the 210" in str(w.message) for w in caught)
        assert any(str(w.message).endswith(f"all figures of {outdated}") for w in caught)
        assert [point["frames"] for point in points] == [200, 200]
        if "point 0" in outdated:
            assert_unchanged("sweep-1-file", folder)
        (folder / "points/0000.json").unlink()
    with pytest.warns(UserWarning):  # Its format is today's by now.
        assert ob.sweep(SAMPLES / "scenario-1-file.yaml", out=folder) == points


@pytest.mark.slow
def test_an_unfinished_point_resumes_only_if_its_results_are_unchanged(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1-unfinished", tmp_path / "sweep")
    for path in folder.glob("points/*.json"):  # A mark that shows whose frames were kept.
        edit(path, lambda state: state["tally"].update(singular=[7]))
    with pytest.warns(UserWarning, match=r"start again: point 2 \(estimator=ep\)$"):
        points = ob.sweep(**UNFINISHED, out=folder)
    assert [point["frames_singular"] for point in points] == [7, 0]
    for point, fresh in zip(points, ob.sweep(**UNFINISHED), strict=True):
        assert (point["symbols"], overlap(point, fresh)) == (fresh["symbols"], True)


@pytest.mark.slow
def test_a_point_that_an_earlier_stop_rule_ended_stays_ended(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1-unfinished", tmp_path / "sweep")
    edit(folder / "sweep.json", lambda record: record["stop"].update(min_errors=10))
    for path in folder.glob("points/*.json"):  # One frame held all 300 errors.
        sums = [32, 12800, 300, 32 * 400**2, 400 * 300, 300**2]
        edit(path, lambda state, sums=sums: state["tally"].update(symbols=sums))
    with pytest.warns(UserWarning) as caught:
        points = ob.sweep(**UNFINISHED | {"min_errors": 10}, out=folder)
    assert [point["frames"] for point in points] == [32, 32]
    assert str(caught[0].message).endswith("folder:\n  all figures of point 1 (estimator=ep)")
    assert "more frames are needed" in str(caught[1].message)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_a_version_4_folder_opens_whole_and_knows_its_function(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-4", tmp_path / "sweep")
    link = {"detector": ["zf", pinv], "out": folder, "workers": 1}
    assert ob.sweep(SAMPLES / "scenario-4.yaml", **link) == ob.load(folder)
    assert_unchanged("sweep-4", folder)
    assert [r["frames"] for r in ob.sweep(SAMPLES / "scenario-4.yaml", **link, frames=60)] == [
        60
    ] * 4
    assert ob.load(folder, superseded=True) == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_a_version_5_folder_opens_whole_and_grows(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-5", tmp_path / "sweep")
    link = {"file": SAMPLES / "scenario-5.yaml", "out": folder, "workers": 1}
    assert ob.sweep(**link) == ob.load(folder)
    assert_unchanged("sweep-5", folder)
    assert ob.load(folder)[0]["nmse_interval"] is None
    grown = ob.sweep(**link, frames=80)
    assert [(point["frames"], point["agc"]) for point in grown] == [(80, None), (80, "frame")]
    fresh = ob.simulate(**grown[0]["scenario"])
    assert grown[0]["nmse_interval"] == pytest.approx(fresh["nmse_interval"], rel=0.03)


@pytest.mark.slow
def test_a_version_6_folder_opens_whole_and_grows(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-6", tmp_path / "sweep")
    link = {"file": SAMPLES / "scenario-6.yaml", "workers": 1}
    rates = [point["rate"] for point in ob.sweep(**link, out=folder)]
    assert rates == [float(row["rate"]) for row in table(SAMPLES / "sweep-6")]
    assert records(folder) == records(SAMPLES / "sweep-6")
    (grown,), (fresh,) = ob.sweep(**link, frames=50, out=folder), ob.sweep(**link, frames=50)
    for field in ("rate", "rate_uatf_se", "user_rate", "nmse_interval"):
        assert grown[field] == pytest.approx(fresh[field], rel=1e-3)


@pytest.mark.parametrize(
    ("link", "added"),
    [
        ({"adc_bits": 1}, {"agc": None, "antenna_spacing": None}),
        ({"adc_bits": 3, "channel": "rician"}, {"agc": "fixed", "antenna_spacing": 0.5}),
    ],
)
def test_a_point_from_before_a_key_is_the_same_point_today(link, added):
    today = resolve(link).as_dict()
    newer = (*added, "paths", "array", "unquantized_antennas", "covariance")
    assert with_newer_keys({key: v for key, v in today.items() if key not in newer}) == today
    assert added.items() <= today.items()


@pytest.mark.slow
def test_the_functions_of_version_3_are_shown_and_never_extended(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-3-function", tmp_path / "sweep")
    link = {"antennas": 16, "users": 2, "snr_db": -5, "data": 60, "out": folder, "workers": 1}
    with pytest.warns(UserWarning, match="all figures of point 1$"):
        stored = ob.sweep(**link, frames=40, detector=pinv)
    assert records(folder) == records(SAMPLES / "sweep-3-function")
    with pytest.warns(UserWarning, match="start again: point 2$"):
        grown = ob.sweep(**link, frames=50, detector=pinv)
    assert ob.load(folder) == grown
    with pytest.warns(UserWarning, match="all figures"):
        assert ob.load(folder, superseded=True)[1:] == stored


def as_version_1(folder):
    edit(folder / "sweep.json", lambda record: record.update(begun_in_version=1))


@pytest.mark.slow
def test_a_version_1_folder_keeps_its_reading_of_a_real_array(tmp_path):
    np.save(tmp_path / "h.npy", np.random.default_rng(0).normal(size=(8, 4, 2)))
    settings = {"channel": tmp_path / "h.npy", "frames": 8, "out": tmp_path / "out"}
    with pytest.warns(UserWarning):
        stored = ob.sweep(**settings, users=2)
        as_version_1(tmp_path / "out")
        assert ob.sweep(**settings) == stored


@pytest.mark.parametrize(
    ("settings", "changed"),
    [
        ({}, []),
        ({"detector": "direct", "modulation": "16qam"}, []),
        ({"estimator": "perfect", "detector": "bmmse"}, []),
        ({"estimator": "perfect", "adc_bits": 3}, []),
        ({"receiver_snr_db": "estimated"}, ["nmse"]),
        ({"adc_bits": 3}, ["nmse"]),
        ({"adc_bits": 3, "estimator": "perfect", "detector": "bzf"}, ["all figures"]),
        ({"modulation": "8psk"}, ["all figures"]),
        ({"estimator": "blmmse"}, ["all figures"]),
        ({"estimator": "perfect", "detector": "ml"}, ["all figures"]),
    ],
)
def test_which_receivers_changed_since_version_1(settings, changed):
    assert changed_since(1, settings) == changed


@pytest.mark.parametrize(
    ("settings", "is_changed"),
    [
        ({"code": "conv-1/2"}, True),
        ({"estimator": least_squares}, True),
        ({"detector": pinv}, True),
        ({"waveform": "ofdm", "refine": 1}, True),
        ({"waveform": "dft-ofdm", "refine": 2}, True),
        ({"waveform": "ofdm", "estimator": "ep"}, True),
        ({"waveform": "ofdm", "detector": "ep"}, False),
        ({"estimator": "ep", "detector": "ep", "refine": 1}, False),
        ({"detector": "direct"}, False),
        ({"modulation": "16qam", "refine": 1}, True),
        ({"modulation": "16qam", "refine": 1, "estimator": "ep"}, False),
    ],
)
def test_which_links_changed_since_version_3(settings, is_changed):
    assert changed_since(3, settings) == ["all figures"] * is_changed
    assert changed_since(LATEST, settings) == []
    assert changed_since(LATEST + 1, settings) == ["all figures"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_a_longer_point_does_not_reuse_outdated_frames(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-3", tmp_path / "sweep")
    for path in folder.glob("points/*.json"):  # A mark that shows whose frames were kept.
        edit(path, lambda state: state["tally"].update(singular=[7]))
    longer = {"ebn0_db": -6, "frames": [110, 120], "min_errors": None, "stop_on": None}
    points = ob.sweep(SAMPLES / "scenario-3.yaml", **longer, out=folder, workers=1)
    assert [point["frames_singular"] for point in points] == [7, 7, 0, 0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_an_earlier_point_that_lacks_the_axes_in_its_file_is_named(tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["H"] = np.random.default_rng(0).normal(size=(4, 3, 8, 2, 2)) @ [0.4, 0.4j]
        for axis, label in zip(file["H"].dims, ("time", "tap", "antenna", "user"), strict=True):
            axis.label = label
    folder = tmp_path / "out"
    link = {"channel": tmp_path / "h.h5", "waveform": "ofdm", "fft_size": 16, "frames": 4}
    ob.sweep(**link, out=folder, workers=1)
    edit(folder / "sweep.json", lambda record: record["points"][0].update(channel_axes=None))
    edit(folder / "points/0000.json", lambda point: point.update(revision=3))
    for run in (lambda: ob.sweep(**link, out=folder, workers=1), lambda: ob.load(folder)):
        with pytest.warns(UserWarning, match="read the channel file of point 0 without"):
            run()
