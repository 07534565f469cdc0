# SPDX-License-Identifier: GPL-3.0-or-later
"""A result stands for all of the measured channels, as they were when the run began."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._simulation.sweeps.sweep import plan_from, run_plan

from support import numpy_model

LINK = {"snr_db": 0, "estimator": "perfect", "detector": "mrc", "data": 50}


def route(count):
    """Channels along a route, on which the correlation between the users rises from 0 to 0.8."""
    rng, correlation = np.random.default_rng(0), np.linspace(0, 0.8, count)[:, None, None]
    independent, common = (
        numpy_model.gaussian(rng, count, 32, 4),
        numpy_model.gaussian(rng, count, 32, 1),
    )
    return np.sqrt(1 - correlation) * independent + np.sqrt(correlation) * common


@pytest.mark.parametrize(("count", "frames"), [(1, 200), (3, 201), (150, 300), (777, 777)])
def test_by_default_every_matrix_is_used_equally_often(count, frames):
    h = np.tile(route(1), (count, 1, 1))
    h[-1, :, 0] *= count == 1  # A silent user marks the last matrix.
    result = ob.simulate(channel=h, **LINK | {"snr_db": -10})
    assert (result["frames"], result["frames_singular"]) == (frames, frames // count * (count > 1))


@pytest.mark.slow
def test_stop_rules_and_the_theory_do_not_favor_the_first_matrices():
    h = route(1000)
    whole = ob.simulate(channel=h, **LINK)["ser"]
    points = ob.sweep(channel=h, **LINK, min_errors=100, seed=range(20), workers=1)
    assert {point["frames"] for point in points} == {32}
    assert np.mean([point["ser"] for point in points]) == pytest.approx(whole, rel=0.08)
    assert points[0]["theory_ser"] == pytest.approx(ob.theory.ser(h, 0).mean(), rel=1e-5)
    with pytest.warns(UserWarning, match="frames=32 uses only some of the 1000 matrices"):
        assert ob.simulate(channel=h, **LINK, frames=32)["ser"] == points[0]["ser"]


def test_a_stop_rule_ends_a_short_file_after_whole_passes():
    assert ob.sweep(channel=route(25), **LINK, min_errors=1, workers=1)[0]["frames"] == 50


@pytest.mark.slow
def test_an_array_runs_as_its_file_does_and_resumes(tmp_path):
    h = route(40)
    np.save(tmp_path / "h.npy", h)
    from_file = ob.simulate(channel=tmp_path / "h.npy", **LINK)["symbol_errors"]
    assert ob.simulate(channel=h.tolist(), **LINK)["symbol_errors"] == from_file
    settings = LINK | {"out": tmp_path / "out", "workers": 2}
    points = ob.sweep(channel=[h, h[:7]], **settings)
    assert [point["frames"] for point in points] == [200, 203]
    assert points[0]["symbol_errors"] == from_file
    (tmp_path / "out/points/0001.json").unlink()
    assert ob.sweep(channel=[h.copy(), h[:7]], **settings) == points
    h[20] *= -1
    changed, kept = ob.sweep(channel=[h, h[:7]], **settings)
    assert changed["symbol_errors"] == ob.simulate(channel=h, **LINK)["symbol_errors"]
    assert kept == points[1] and len(ob.load(tmp_path / "out")) == 3


def test_a_file_that_changes_during_a_sweep_is_never_mixed_in(tmp_path):
    path, h = tmp_path / "h.npy", route(5)
    np.save(path, h)
    expected = ob.simulate(channel=h, **LINK)["ser"]
    plan = plan_from(None, LINK | {"channel": path}, None)
    np.save(path, h[:, ::-1])
    assert run_plan(plan, None, 1)[0]["ser"] == expected

    # These are too many to stay in memory.
    plan = plan_from(None, LINK | {"channel": path, "channel_users": "0/1/2/3/0,1/0,2"}, None)
    np.save(path, h)
    with pytest.raises(RuntimeError, match="changed during the run"):
        run_plan(plan, None, 1)


def test_a_partial_pass_gets_a_warning():
    h = np.random.default_rng(0).normal(0, 0.5**0.5, (20, 16, 2, 2)) @ [1, 1j]
    with pytest.warns(UserWarning, match="more often than others: use a multiple of 20"):
        ob.simulate(channel=h, frames=30, data=50)


def test_named_axes_hold_with_a_single_antenna():
    h = np.random.default_rng(0).normal(0, 0.5**0.5, (100, 1, 4, 2)) @ [1, 1j]
    with pytest.warns(UserWarning, match="read as 1 antenna and 4 users in 100 frames"):
        result = ob.simulate(channel=h, channel_axes="antennas,users", detector="mrc", data=50)
    assert result["scenario"]["antennas"] == 1


def test_the_array_that_was_preferred_to_another_is_named(tmp_path):
    rng = np.random.default_rng(0)
    np.savez(
        tmp_path / "two.npz", H=rng.normal(size=(16, 2)), pilots=np.exp(6j * rng.random((10, 2)))
    )
    with pytest.warns(UserWarning, match="pilots with the shape .* was taken"):
        ob.simulate(channel=tmp_path / "two.npz", data=50)
