# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a stored point is still that of its function."""

import contextlib
import functools
import json
import pickle
import types
from concurrent.futures import Future

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._custom.fingerprint import Recorder, agree
from gnuradio.onebitmimo._simulation.sweeps import pools
from gnuradio.onebitmimo._simulation.sweeps.batch_result import Outcome

from support.commands import cli, cli_json
from support.methods import Tensor, least_squares, pinv

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
SMALL = {"antennas": 16, "users": 2, "snr_db": 0, "data": 40, "frames": 6}
SOFT = np.random.default_rng(0).normal(size=(1000, 20, 2)) @ [1, 1j]
VARIANCES = np.full(20, 1e-6)


def sample_of(*results, given=1):
    """Of one frame, in which the function is called once for each result."""
    recorder = Recorder(lambda y, h, info: y)
    for result in results:
        recorder(result, given, types.SimpleNamespace(frame=0, subcarrier=None))
    return json.loads(json.dumps(recorder.sample(1), allow_nan=False))


def one_negated(values):
    changed = values.copy()
    changed.flat[12345] *= -1
    return changed


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        (SOFT, SOFT.astype(np.complex64) * (1 + 1e-6), True),
        ((SOFT, 0.5), (Tensor(SOFT), Tensor(np.float32(0.5))), True),
        (
            (SOFT, {"a": np.nan, "b": None, "c": "x"}),
            (SOFT, {"c": "x", "b": None, "a": np.nan}),
            True,
        ),
        ((SOFT, [np.inf, 1e300]), (SOFT, [np.inf, 1e300]), True),
        (0 * SOFT, 0 * SOFT, True),
        (SOFT, 1.001 * SOFT, False),
        (SOFT, one_negated(SOFT), False),
        (SOFT, SOFT.conj(), False),
        (SOFT, SOFT[:, ::-1], False),
        (SOFT, (SOFT, VARIANCES), False),
        ((SOFT, VARIANCES), (SOFT, 1.01 * VARIANCES), False),
        ((SOFT, 1, SOFT.real), (SOFT, 1, -SOFT.real), False),
        ((SOFT, [1e9, 0.1]), (SOFT, [1e9, 0.2]), False),
        ((SOFT, {"gain": 1}), (SOFT, {"gain": 1.01}), False),
        ((SOFT, {"gain": 1}), (SOFT, {"reliability": 1}), False),
    ],
)
def test_a_sample_covers_every_part_and_allows_for_rounding(old, new, is_same):
    assert agree(sample_of(old), sample_of(new)) == is_same


def test_further_calls_for_a_frame_count_if_their_input_is_the_same():
    assert not agree(sample_of(SOFT, SOFT), sample_of(SOFT, -SOFT))
    assert agree(sample_of(SOFT, SOFT), sample_of(SOFT, -SOFT, given=2))


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    """Into one folder, without plots, and with this process as its worker."""

    def submit(batch):
        (future := Future()).set_result(Outcome.of(pickle.loads(pickle.dumps(batch))))
        return future

    pool = contextlib.nullcontext(pools.Pool(submit, lambda: 1))
    monkeypatch.setattr(pools, "pool", lambda *_: pool)
    monkeypatch.setattr("gnuradio.onebitmimo._simulation.sweeps.sweep.plot_sweep", lambda *_: None)
    return lambda **link: ob.sweep(**SMALL | {"out": tmp_path / "out"} | link)


def scaled(method, factor, where=lambda info: True):
    def mine(y, matrix, info):
        return (factor if where(info) else 1) * method(y, matrix, info)

    return mine


def changed(role):
    return pytest.warns(UserWarning, match=f"your {role} mine has changed")


def test_a_changed_function_is_not_mixed_with_its_old_frames(sweep, tmp_path):
    good = sweep(snr_db=[0, 5], detector=["zf", scaled(pinv, 1)])
    with changed("detector"):
        (bad,) = sweep(frames=12, detector=scaled(pinv, -1))
    assert bad["ser"] > 0.99
    assert ob.load(tmp_path / "out") == [*good[:2], bad]
    assert ob.load(tmp_path / "out", superseded=True) == good[2:]
    with changed("detector"):
        assert sweep(snr_db=[0, 5], detector=["zf", scaled(pinv, 1)]) == good
    assert len(json.loads((tmp_path / "out/sweep.json").read_text())["points"]) == 5


def test_a_function_that_returns_the_same_resumes(sweep, tmp_path):
    sweep(frames=2, detector=scaled(pinv, 1))
    (grown,) = sweep(detector=scaled(lambda y, h, info: np.linalg.lstsq(h, y.T, -1)[0].T, 1))
    assert ob.load(tmp_path / "out") == [grown]
    assert ob.load(tmp_path / "out", superseded=True) == []


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("link", "then", "where"),
    [
        ({}, {}, lambda info: info.frame == 3),
        ({}, {"snr_db": 7}, lambda info: True),
        ({"snr_db": [0, 10]}, {"snr_db": 10}, lambda info: info.noise_variance > 0.5),
        ({"waveform": "ofdm", "fft_size": 16, "data": 2}, {}, lambda info: info.subcarrier == 9),
        ({"channel": np.exp(1j * np.arange(32).reshape(16, 2) ** 2)}, {}, lambda info: True),
    ],
    ids=["late frame", "new point", "other point", "one subcarrier", "measured"],
)
def test_a_change_anywhere_supersedes_all_points(sweep, tmp_path, link, then, where):
    old = sweep(**link, detector=scaled(pinv, 1))
    with changed("detector"):
        sweep(**link | then, detector=scaled(pinv, -1, where))
    assert ob.load(tmp_path / "out", superseded=True) == old


def test_a_changed_estimator_leaves_the_detectors_other_points(sweep, tmp_path):
    old = sweep(estimator=["ls", scaled(least_squares, 1)], detector=pinv)
    with changed("estimator") as caught:
        sweep(estimator=scaled(least_squares, 1j), detector=pinv)
    assert not any("your detector" in str(warning.message) for warning in caught)
    assert ob.load(tmp_path / "out", superseded=True) == old[1:]


def test_rescale_counts_as_a_change(sweep):
    sweep(detector=(mine := scaled(pinv, 1)))
    mine.rescale = False
    with changed("detector"):
        sweep(detector=mine)


def test_a_named_partial_counts_with_its_arguments(sweep):
    def mine(y, h, info, phasor):
        return phasor * pinv(y, h, info)

    one, other = (functools.wraps(mine)(functools.partial(mine, phasor=p)) for p in (1, 1j))
    sweep(detector=one)
    with changed("detector"):
        assert sweep(detector=other)[0]["ser"] > 0.9


def test_a_failure_counts_as_a_change_only_on_points_that_are_not_asked_for(sweep, tmp_path):
    old = sweep(detector=scaled(pinv, 1))
    of_three_users = scaled(pinv, np.ones(3))
    with pytest.raises(ValueError, match="broadcast"):
        sweep(detector=of_three_users)
    assert ob.load(tmp_path / "out") == old
    with changed("detector"):
        sweep(users=3, detector=of_three_users)


@pytest.mark.parametrize("more", [{}, {"out": None}])
def test_a_function_that_does_not_repeat_itself_is_warned_of(sweep, more):
    calls, shared = [], np.random.default_rng(0)

    def learner(y, h, info):
        calls.append(info.frame)
        return len(calls) * pinv(y, h, info)

    def noisy(y, h, info):
        return shared.normal() + pinv(y, h, info)

    def seeded(y, h, info):
        return np.random.default_rng(info.frame).normal() + pinv(y, h, info)

    with pytest.warns(UserWarning, match="Seed its random numbers") as caught:
        sweep(detector=[learner, noisy, seeded], **more)
    texts = [str(warning.message) for warning in caught]
    assert [text.split()[2] for text in texts if "repeat" in text] == ["learner", "noisy"]


def test_a_file_that_changes_during_the_sweep_is_warned_of(sweep, tmp_path):
    np.save(file := tmp_path / "weight.npy", 1)

    def mine(y, h, info):
        if info.frame == 5:
            np.save(file, -1)
        return np.load(file) * pinv(y, h, info)

    with pytest.warns(UserWarning, match="your detector mine changed while the sweep ran"):
        sweep(detector=mine)


PLUGIN = """
import numpy as np, tools.settings
from package.lazy import late_load

def _rzf(y, h, load):
    return np.linalg.solve(h.conj().T @ h + load * np.eye(6), h.conj().T @ y.T).T

def plain_folder(y, h, info):
    return _rzf(y, h, tools.settings.LOAD)

def import_inside(y, h, info):
    from package import settings
    return _rzf(y, h, settings.LOAD)

def relative_import(y, h, info):
    return _rzf(y, h, late_load())

def weights_file(y, h, info):
    return _rzf(y, h, np.loadtxt("load.txt"))
"""


@pytest.mark.slow
def test_an_edit_is_detected_in_any_module_or_data_file(tmp_path):
    files = dict.fromkeys(["tools/settings.py", "package/settings.py"], "LOAD = VALUE")
    files |= {"mine.py": PLUGIN, "package/__init__.py": "", "load.txt": "VALUE"}
    files["package/lazy.py"] = "def late_load():\n    from .settings import LOAD\n    return LOAD"
    line = "sweep --antennas 16 --users 6 --snr-db 10 --data 50 --workers 1 --plugin mine.py"
    line += " --detector plain_folder,import_inside,relative_import,weights_file"
    for value, frames in (("0.01", 5), ("500", 10)):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text.replace("VALUE", value))
        done = cli(f"{line} --frames {frames} --out out --json", cwd=tmp_path)
    assert done.stderr.count("has changed") == 4
    assert json.loads(done.stdout) == cli_json(f"{line} --frames 10", cwd=tmp_path)
