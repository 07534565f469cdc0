# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder takes more points, more frames and stricter rules, and does only the new work."""

import json
import shutil

import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._simulation.sweeps import scheduler

from support.commands import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
LINK = {"antennas": 24, "users": 4, "data": 50, "snr_db": [0, 10], "workers": 1}


@pytest.fixture
def frames_run(monkeypatch):
    """The frames that have run, as (SNR, number)."""
    frames, make = [], scheduler.Batch.of

    def recording(scenario, first, count):
        frames.extend((scenario.snr_db, number) for number in range(first, first + count))
        return make(scenario, first, count)

    monkeypatch.setattr(scheduler, "Batch", type("Batch", (), {"of": recording}))
    monkeypatch.setattr("gnuradio.onebitmimo._simulation.sweeps.sweep.plot_sweep", lambda *_: None)
    return frames


def assert_same(results, fresh):
    for result, expected in zip(results, fresh, strict=True):
        assert result["scenario"] == expected["scenario"]
        for key, value in expected.items():
            if key != "scenario":
                assert result[key] == pytest.approx(value, rel=1e-9), key


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"frames": 40}, {"frames": 40, "snr_db": [-5, 0, 5, 10]}),
        ({"frames": 40}, {"frames": 333}),
        ({"frames": 40}, {"frames": [40, 90]}),
        ({"frames": 20}, {"min_errors": 3000}),
        ({"min_errors": 200}, {"min_errors": 2000}),
        ({"min_errors": 200}, {"precision": 0.05}),
        ({"min_errors": 500, "frames": 50}, {"min_errors": 500, "frames": 5000}),
        ({"min_errors": 200, "frames": 900}, {"frames": 900}),
        (
            {"frames": 9, "code": "conv-3/4", "snr_db": -3},
            {"code": "conv-3/4", "snr_db": -3, "min_errors": 200, "stop_on": "blocks"},
        ),
    ],
    ids=str,
)
def test_a_grown_sweep_equals_a_fresh_one_and_no_frame_runs_twice(
    tmp_path, frames_run, first, then
):
    ob.sweep(**LINK | first, out=tmp_path)
    grown = ob.sweep(**LINK | then, out=tmp_path)
    assert len(set(frames_run)) == len(frames_run)
    assert ob.load(tmp_path) == grown
    frames_run.clear()
    assert ob.sweep(**LINK | then, out=tmp_path) == grown and not frames_run
    assert_same(grown, ob.sweep(**LINK | then))


def test_nothing_stored_is_dropped(tmp_path, frames_run):
    first = ob.sweep(**LINK, frames=40, out=tmp_path)
    other = ob.sweep(**LINK | {"snr_db": 5}, detector="mrc", frames=40, out=tmp_path)
    frames_run.clear()
    with pytest.warns(UserWarning, match="more frames than were asked for"):
        assert ob.sweep(**LINK, frames=10, out=tmp_path) == first
    assert ob.load(tmp_path) == first + other and not frames_run
    assert len((tmp_path / "results.csv").read_text().splitlines()) == 4


def test_a_point_stays_in_the_results_while_it_grows(tmp_path, frames_run, monkeypatch):
    first = ob.sweep(**LINK, frames=40, out=tmp_path)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(scheduler, "_report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ob.sweep(**LINK | {"snr_db": [0, 5]}, frames=80, out=tmp_path)
    with pytest.warns(UserWarning, match="unfinished points are left out: 1"):
        assert sorted(ob.load(tmp_path), key=lambda result: result["snr_db"]) == first


@pytest.mark.quick_cases(1)
@pytest.mark.filterwarnings("ignore:in .*version")
@pytest.mark.parametrize(("version", "outdated"), [(1, [0, 1, 2, 3]), (2, [2, 3]), (3, [2, 3])])
def test_a_folder_of_any_version_loads_and_grows(tmp_path, frames_run, version, outdated):
    scenario = ROOT / f"tests/samples/scenario-{version}.yaml"
    folder = shutil.copytree(ROOT / f"tests/samples/sweep-{version}", tmp_path / "sweep")
    states = [json.loads(path.read_text()) for path in sorted(folder.glob("points/*.json"))]
    stored = ob.load(folder)
    assert [r["symbol_errors"] for r in stored] == [s["tally"]["symbols"][2] for s in states]
    wider = ob.sweep(scenario, snr_db=7, out=folder, workers=1)
    assert {snr_db for snr_db, _ in frames_run} == {7}
    assert ob.load(folder) == stored + wider

    longer = {"min_errors": 10**7, "frames": 150, "workers": 1}
    for grown, fresh in zip(
        ob.sweep(scenario, out=folder, **longer), ob.sweep(scenario, **longer), strict=True
    ):
        assert grown["frames"] == 150
        # The stored frames have the noise that their release drew.
        assert grown["ser_interval"][0] < fresh["ser_interval"][1]
        assert fresh["ser_interval"][0] < grown["ser_interval"][1]
    assert len(ob.load(folder)) == len(stored + wider)
    assert ob.load(folder, superseded=True) == [stored[number] for number in outdated]


def test_results_have_the_scenarios_keys_at_the_top():
    for result in [*ob.sweep(**LINK, frames=3), ob.simulate(antennas=4, users=1, frames=2)]:
        assert result["scenario"].items() <= result.items()


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"frames": 90}, {"min_errors": 1500, "frames": 500}),
        ({"frames": 90}, {"min_errors": 1500, "frames": 90}),
        ({"frames": 96}, {"precision": 0.12}),
        ({"frames": 1000}, {"min_errors": 100}),
        ({"min_errors": 2500}, {"min_errors": 1500}),
        ({"min_errors": 2500}, {"min_errors": 2500, "precision": 0.12}),
    ],
    ids=str,
)
def test_a_rule_that_is_already_met_runs_no_frames_and_warns(tmp_path, frames_run, first, then):
    link = LINK | {"antennas": 16, "snr_db": 0}
    stored = ob.sweep(**link | first, out=tmp_path)
    frames_run.clear()
    with pytest.warns(UserWarning, match="more frames than were asked for"):
        assert ob.sweep(**link | then, out=tmp_path) == stored
    assert not frames_run
    assert ob.sweep(**link | then)[0]["frames"] < stored[0]["frames"]


def test_rounding_makes_no_new_point(tmp_path, frames_run):
    for snr_db in (0.3, 0.1 + 0.2):
        ob.sweep(**LINK | {"snr_db": snr_db}, frames=3, out=tmp_path)
    assert len(frames_run) == 3
