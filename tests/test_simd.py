# SPDX-License-Identifier: GPL-3.0-or-later
"""Every instruction set against the plain path, and against NumPy."""

import io
import sys

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import plain
from support.commands import ROOT, execute

OTHERS = [target for target in ob.simd_targets() if target != ob.simd_target()]


def outputs_on(target, folder):
    path = folder / f"{target}.npz"
    env = {"ONEBITMIMO_SIMD": target.upper()}
    done = execute([sys.executable, "-m", "support.kernel_outputs", path], env, cwd=ROOT / "tests")
    assert (done.returncode, done.stdout.splitlines()[-1:]) == (0, [target]), done.stderr
    return dict(np.load(io.BytesIO(path.read_bytes())))


@pytest.fixture(scope="module")
def plain_outputs(tmp_path_factory):
    return outputs_on("plain", tmp_path_factory.mktemp("plain"))


@pytest.mark.parametrize("target", ob.simd_targets()[:-1])
def test_target_agrees_with_the_plain_path(target, plain_outputs, tmp_path):
    for name, values in outputs_on(target, tmp_path).items():
        if values.dtype == np.uint8:
            assert np.array_equal(values, plain_outputs[name]), name
        else:
            # Rounding can end an iteration one round sooner, so those get a bound on the RMS.
            expected = plain_outputs[name]
            if name.startswith("iterative"):
                assert plain.rms(values - expected) < 1e-3 * plain.rms(expected), name
            else:
                assert plain.worst_error(values, expected) < 1e-4, name


@pytest.mark.parametrize("target", OTHERS)
def test_target_follows_the_formulas(target):
    tests = [ROOT / "tests/test_formulas.py", ROOT / "tests/test_channel.py"]
    done = execute([sys.executable, "-m", "pytest", "-x", *tests], {"ONEBITMIMO_SIMD": target})
    assert done.returncode == 0, done.stdout


def test_an_unknown_target_is_refused():
    code = "from gnuradio import onebitmimo"
    done = execute([sys.executable, "-c", code], {"ONEBITMIMO_SIMD": "mmx"})
    assert "ONEBITMIMO_SIMD=mmx is not a target" in done.stderr


@pytest.mark.parametrize(("antennas", "users"), [(64, 8), (400, 20), (2000, 100)])
def test_soft_symbols_stay_within_1e4_of_double_precision(antennas, users):
    rng = np.random.default_rng(antennas)
    x = plain.qpsk(rng, 5 * users + 1100, users)
    y = plain.sign(plain.received(rng, x, plain.gaussian(rng, antennas, users), -5))
    pilots = 5 * users
    expected = plain.zf(y[pilots:], plain.ls_estimate(y[:pilots], x[:pilots]))
    h = ob.estimate_channel(plain.pack(y[:pilots]), x[:pilots], antennas=antennas)
    assert plain.worst_error(ob.detect(plain.pack(y[pilots:]), h), expected) < 1e-4
