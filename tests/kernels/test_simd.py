# SPDX-License-Identifier: GPL-3.0-or-later
"""Every SIMD target against the portable target "plain", and against NumPy."""

import io
import sys

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.commands import ROOT, execute

OTHER_TARGETS = [target for target in ob.simd_targets() if target != ob.simd_target()]


def outputs_on(target, folder):
    path = folder / f"{target}.npz"
    env = {"ONEBITMIMO_SIMD": target.upper()}
    done = execute([sys.executable, "-m", "support.kernel_outputs", path], env, cwd=ROOT / "tests")
    assert (done.returncode, done.stdout.splitlines()[-1:]) == (0, [target]), done.stderr
    return dict(np.load(io.BytesIO(path.read_bytes())))


@pytest.fixture(scope="module")
def plain_outputs(tmp_path_factory):
    return outputs_on("plain", tmp_path_factory.mktemp("plain"))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("target", ob.simd_targets()[:-1])
def test_target_agrees_with_the_plain_path(target, plain_outputs, tmp_path):
    for name, values in outputs_on(target, tmp_path).items():
        if values.dtype == np.uint8:
            assert np.array_equal(values, plain_outputs[name]), name
        else:
            # Rounding can make a solver converge an iteration sooner, so only its RMS is bounded.
            expected = plain_outputs[name]
            if name.startswith("iterative"):
                assert numpy_model.rms(values - expected) < 1e-3 * numpy_model.rms(expected), name
            elif name.startswith(("zf packed", "direct packed")):  # These are summed in 16 bits.
                assert numpy_model.worst_error(values, expected) < 2e-3, name
            else:
                assert numpy_model.worst_error(values, expected) < 1e-4, name


@pytest.mark.slow
@pytest.mark.parametrize("target", OTHER_TARGETS)
def test_target_follows_the_formulas(target):
    names = ("paper/test_formulas", "link/test_channel", "ofdm/test_ofdm_formulas")
    tests = [ROOT / f"tests/{name}.py" for name in names]
    command = [sys.executable, "-m", "pytest", "-x", "-m", "not exhaustive", *tests]
    done = execute(command, {"ONEBITMIMO_SIMD": target})
    assert done.returncode == 0, done.stdout


def test_an_unknown_target_is_refused():
    code = "from gnuradio import onebitmimo"
    done = execute([sys.executable, "-c", code], {"ONEBITMIMO_SIMD": "mmx"})
    assert "ONEBITMIMO_SIMD=mmx is not a target" in done.stderr


@pytest.mark.quick_cases(9)
@pytest.mark.parametrize(
    "kind", ["rayleigh", "noise alone", "gains", "one antenna", "one direction"]
)
@pytest.mark.parametrize(
    ("antennas", "users"), [(32, 8), (33, 2), (64, 8), (41, 9), (400, 20), (2000, 100), (16384, 2)]
)
def test_soft_symbols_stay_within_2e3_of_double_precision(antennas, users, kind):
    rng = np.random.default_rng(antennas)
    h = numpy_model.gaussian(rng, antennas, users)
    h[:, 0] *= 100 if kind == "gains" else 1
    h[3] *= 1000 if kind == "one antenna" else 1
    if kind == "one direction":
        h = np.exp(1j * np.outer(np.arange(antennas), 1 + np.arange(users) * 6 / antennas))
        h[:, 1] = np.exp(1j * np.arange(antennas) * (1 + 0.3 / antennas))
    x = numpy_model.qpsk(rng, 300, users) * (kind != "noise alone")
    y = numpy_model.sign(numpy_model.received(rng, x, h, 30 if kind == "one direction" else -5))
    expected = numpy_model.zf(y, h)
    errors = abs(ob.detect(numpy_model.pack(y), h) - expected).max(axis=0)
    assert np.all(errors < 2e-3 * np.sqrt(np.mean(abs(expected) ** 2, axis=0)))


@pytest.mark.parametrize("antennas", [40, 400, 16384])
def test_the_largest_sums_do_not_overflow(antennas):
    h = numpy_model.gaussian(np.random.default_rng(0), antennas, 9)
    y = numpy_model.sign(np.vstack([h.T * phasor for phasor in (1, -1, 1j, -1j)]))
    expected = y @ h.conj() / np.sum(abs(h) ** 2, axis=0)
    assert numpy_model.worst_error(ob.detect(numpy_model.pack(y), h, "mrc"), expected) < 2e-3
