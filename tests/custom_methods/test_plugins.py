# SPDX-License-Identifier: GPL-3.0-or-later
"""Functions from files, and whether a stored point is still that of its function."""

import functools
import json
import sys
import threading

import pytest
from gnuradio import onebitmimo as ob

from support.cluster import Cluster
from support.commands import cli, cli_json, execute, refusal
from support.methods import least_squares, pinv

LINK = "--antennas 32 --users 4 --snr-db 0 --data 100 --frames 6"
SMALL = {"antennas": 32, "users": 4, "snr_db": 0, "data": 100, "frames": 6}
PLUGIN = '''
import dataclasses, functools
import numpy as np
import beside

WEIGHTS = np.ones(4)
KINDS = {"a", "b", "c"}

@dataclasses.dataclass
class Settings:
    load: float = 0.0
    def total(self):
        return self.load + len(KINDS) - 3

SETTINGS = Settings()

@functools.lru_cache
def unit(size):
    return np.eye(size)

def Mine(y, h, info, extra=0.0):
    """The doc."""
    from late import LOAD
    load = SETTINGS.total() + extra + beside.more() + LOAD
    return WEIGHTS * (y @ np.linalg.solve(h.conj().T @ h + load * unit(4), h.conj().T).T)

def faulty(y, h, info):
    raise ValueError("the cause")
'''


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "beside.py").write_text("def more():\n    return 0\n")
    (tmp_path / "late.py").write_text("LOAD = 0\n")
    return tmp_path


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_and_scenario_files_name_a_plugins_functions(folder, encoding):
    (folder / "mine.py").write_bytes(PLUGIN.replace("\n", "\r\n").encode(encoding))
    (folder / "s.yaml").write_text("detector: [zf, Mine]\n")
    zf, mine = cli_json(f"sweep s.yaml {LINK} --plugin mine.py", cwd=folder)["points"]
    assert (mine["detector"], mine["symbol_errors"]) == ("Mine", zf["symbol_errors"])
    alone = cli_json(f"simulate {LINK} --plugin mine.py --detector mine", cwd=folder)
    assert alone.items() <= mine.items()


@pytest.mark.slow
def test_nothing_loads_code_by_itself(folder):
    cli_json(f"sweep {LINK} --plugin mine.py --detector Mine --out out", cwd=folder)
    (folder / "mine.py").write_text("open('ran', 'w')")
    assert "--plugin" in refusal(f"sweep {LINK} --detector Mine --out out", cwd=folder)
    (folder / "s.yaml").write_text("plugin: mine.py\n")
    assert "not a scenario key" in refusal("sweep s.yaml", cwd=folder)
    assert cli("plot out --out f.png", cwd=folder).returncode == 0
    assert ob.load(folder / "out")[0]["detector"] == "Mine"
    assert not (folder / "ran").exists()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["simulate", "sweep"])
def test_the_commands_show_the_traceback(folder, command):
    done = cli(f"{command} {LINK} --plugin mine.py --detector faulty", cwd=folder)
    assert (done.returncode, done.stderr.count('raise ValueError("the cause")')) == (1, 1)
    (folder / "mine.py").write_text("import numpy\n1 / 0\n")
    done = cli(f"{command} --plugin mine.py", cwd=folder)
    assert done.returncode == 2 and 'mine.py", line 2' in done.stderr


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("file", "old", "new", "is_change"),
    [
        ("mine.py", "import beside", "import beside\n\n# A comment.\nUNUSED = 1", False),
        ("mine.py", "The doc.", "Another.", False),
        ("mine.py", "the cause", "another function's text", False),
        ("mine.py", "+ extra", "- extra", True),
        ("mine.py", "extra=0.0", "extra=9.0", True),
        ("mine.py", "np.ones(4)", "np.ones(4) * 2", True),
        ("mine.py", "Settings()", "Settings(1.0)", True),
        ("mine.py", "- 3", "- 2", True),
        ("mine.py", "np.eye(size)", "2 * np.eye(size)", True),
        ("late.py", "0", "1", True),
        ("beside.py", "return 0", "return 0.5", True),
    ],
)
def test_what_counts_as_a_change_of_a_function(folder, file, old, new, is_change):
    code = """
from gnuradio.onebitmimo._own.plugins import with_plugins
print(with_plugins({"detector": "Mine"}, "mine.py")["detector"].digest)
"""

    def digest(seed):
        done = execute([sys.executable, "-Bc", code], {"PYTHONHASHSEED": seed}, cwd=folder)
        assert done.returncode == 0, done.stderr
        return done.stdout

    before = digest("1")
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    assert (digest("2") != before) == is_change


@pytest.mark.slow
def test_a_changed_function_is_not_mixed_with_its_old_frames(tmp_path):
    def made(sign):
        def mine(y, h, info):
            return sign * pinv(y, h, info)

        return mine

    link = SMALL | {"out": tmp_path, "workers": 1}
    good = ob.sweep(**link | {"snr_db": [0, 5]}, detector=["zf", made(1)])
    with pytest.warns(UserWarning, match="detector mine.* has changed"):
        (bad,) = ob.sweep(**link | {"frames": 12}, detector=made(-1))
    assert bad["ser"] > 0.99
    assert ob.load(tmp_path) == [*good[:2], bad]
    assert ob.load(tmp_path, superseded=True) == good[2:]
    assert len(json.loads((tmp_path / "sweep.json").read_text())["points"]) == 5
    with pytest.warns(UserWarning, match="has changed"):
        assert ob.sweep(**link | {"snr_db": [0, 5]}, detector=["zf", made(1)]) == good
    assert len(json.loads((tmp_path / "sweep.json").read_text())["points"]) == 5


@pytest.mark.slow
def test_functions_reach_a_cluster_that_lacks_their_module(tmp_path):
    link = SMALL | {"estimator": least_squares, "detector": ["zf", pinv], "frames": 200}
    with Cluster(tmp_path) as cluster:
        cluster.start_scheduler()
        cluster.start_worker("import sys; sys.modules['support'] = None")
        cluster.wait_for_workers(1)
        assert ob.sweep(scheduler=cluster.address, **link) == ob.sweep(workers=2, **link)


def test_a_function_that_cannot_travel_is_refused_before_the_run(tmp_path):
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent to a worker"):
        ob.sweep(**SMALL, detector=lambda y, h, info: lock, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_workers_get_modules_as_they_are_in_memory_and_ufuncs_by_name(folder):
    code = f"""
import late, mine
from scipy.special import erf
from gnuradio import onebitmimo as ob
mine.beside.more, late.LOAD = (lambda: 500), 500
def own(y, h, info):
    return erf(9) * mine.Mine(y, h, info)
runs = ob.simulate(**{SMALL}, detector=own), *ob.sweep(**{SMALL}, detector=[own, "zf"])
print(*(run["symbol_errors"] for run in runs))
"""
    done = execute([sys.executable, "-c", code], cwd=folder)
    alone, swept, zf = map(int, done.stdout.split())
    assert alone == swept > 1.5 * zf


@pytest.mark.slow
def test_a_named_partial_counts_with_its_arguments(tmp_path):
    def turned(y, h, info, turn):
        return turn * pinv(y, h, info)

    one, other = (
        functools.update_wrapper(functools.partial(turned, turn=turn), turned) for turn in (1, 1j)
    )
    ob.sweep(**SMALL, detector=one, out=tmp_path)
    with pytest.warns(UserWarning, match="has changed"):
        assert ob.sweep(**SMALL, detector=other, out=tmp_path)[0]["ser"] > 0.9


def test_a_function_with_a_state_is_warned_of():
    seen = []

    def learner(y, h, info):
        seen.append(info.frame)
        return pinv(y, h, info)

    with pytest.warns(UserWarning, match="learner keeps something from frame to frame"):
        ob.sweep(**SMALL, detector=learner)
