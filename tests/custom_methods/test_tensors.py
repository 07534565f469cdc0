# SPDX-License-Identifier: GPL-3.0-or-later
"""PyTorch and Numba, with stand-ins where they are not installed."""

import functools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._util.tensors import as_array

from support.methods import Tensor, matched

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
SMALL = {"antennas": 8, "users": 2, "snr_db": 0, "data": 50, "frames": 4}


def test_tensors_arrays_and_scalars_become_arrays():
    values = np.array([1j, 2], np.complex64)
    with pytest.raises(RuntimeError):
        np.asarray(Tensor(values))
    assert as_array(Tensor(values)) is as_array(values) is values
    assert as_array(0.5) == 0.5 and as_array([[1, 2]]).shape == (1, 2)


def test_bfloat16_becomes_single_precision():
    half = Tensor(None)
    half.dtype, half.float = "torch.bfloat16", lambda: Tensor(np.float32(0.5))
    assert as_array(half) == 0.5


def test_a_detector_may_return_a_tensor():
    result = ob.simulate(**SMALL, detector=lambda *given: Tensor(matched(*given)))
    assert result["ser"] == ob.simulate(**SMALL, detector=matched)["ser"]


def filtered(y, h, info, step, convert=np.asarray):
    return step(convert(matched(y, h, info)))


def assert_scores_as_matched(detectors, folder):
    expected = ob.simulate(**SMALL, detector=matched)["ser"]
    for _ in range(2):
        points = ob.sweep(**SMALL, detector=detectors, workers=1, out=folder)
        assert [point["ser"] for point in points] == [expected] * len(detectors)
    assert ob.load(folder) == points


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_pytorch_modules_work_as_they_come(tmp_path):
    torch = pytest.importorskip("torch")

    class Network(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.weights = torch.nn.Parameter(torch.eye(2, dtype=torch.complex64))

        def forward(self, y, h, info):
            return (torch.from_numpy(matched(y, h, info)).conj() @ self.weights).conj()

    script = torch.jit.script(torch.nn.Identity())
    partial = functools.partial(filtered, step=script, convert=torch.from_numpy)
    assert_scores_as_matched([Network(), partial], tmp_path)


@pytest.mark.slow
def test_numba_functions_work_as_they_come(tmp_path):
    doubled = pytest.importorskip("numba").njit(lambda z: 2 * z)
    assert_scores_as_matched([functools.partial(filtered, step=doubled)], tmp_path)
