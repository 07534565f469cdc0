# SPDX-License-Identifier: GPL-3.0-or-later
"""Ranges are START:END:STEP, and MATLAB's are START:STEP:END."""

import numpy as np
import pytest
from gnuradio.onebitmimo._simulation.sweeps.plan import make_plan

from support.commands import cli
from support.tensors import Tensor


def swept(key, text):
    settings = {"antennas": 16, "users": 1, "frames": 1, "data": 10, key: text}
    return [getattr(point, key) for point in make_plan(settings).points]


@pytest.mark.parametrize(
    ("key", "text", "values", "advice"),
    [
        ("snr_db", "-10:2:10", [-10, 0], "-10:10:2"),
        ("snr_db", "0:5:30", [0], "0:30:5"),
        ("snr_db", "10:-2.5:-10", [10, 0], "10:-10:-2.5"),
        ("snr_db", "-10:3:10", [-10, 0], "-10:10:3"),
        ("antennas", "16:16:128", [16], "16:128:16"),
    ],
)
def test_matlabs_order_keeps_its_values_with_a_warning(key, text, values, advice):
    with pytest.warns(UserWarning, match=f"START:END:STEP.*write {advice}$"):
        assert swept(key, text) == values


@pytest.mark.parametrize(
    ("text", "count"),
    [("-10:10:5", 5), ("-10:10:10", 3), ("-10:2:3", 5), ("0:-6:-3", 3), ("-2:1", 4)],
)
def test_start_end_step_gets_no_warning(text, count):
    assert len(swept("snr_db", text)) == count


@pytest.mark.parametrize(("text", "advice"), [("-20:5:0", "-20:0:5"), ("-20:2:-10", "-20:-10:2")])
def test_a_range_valid_only_in_matlab_is_refused_with_advice(text, advice):
    with pytest.raises(ValueError, match=f"write {advice}$"):
        swept("snr_db", text)


def test_any_step_that_overshoots_gets_a_warning():
    with pytest.warns(UserWarning, match="gives only 5: its step overshoots"):
        assert swept("snr_db", "5:6:3") == [5]


def test_the_command_warns_once():
    done = cli("sweep --antennas 8 --users 1 --frames 1 --snr-db=-10:2:10")
    assert (done.returncode, done.stderr.count("START:END:STEP")) == (0, 1)


def test_a_tensor_is_a_list_of_numbers():
    assert swept("snr_db", Tensor(np.arange(-5, 5))) == list(range(-5, 5))
    assert swept("snr_db", Tensor(np.float32([0.1, 0.2]))) == [0.1, 0.2]
    assert swept("antennas", Tensor(8)) == [8]
    assert swept("gains_db", Tensor([-3.0])) == [(-3,)]
    assert swept("gains_db", Tensor([[-3.0], [2.0]])) == [(-3,), (2,)]


def test_a_huge_range_is_refused_before_it_fills_the_memory():
    with pytest.raises(ValueError, match="has more than 1000000 values"):
        swept("seed", range(10**12))
