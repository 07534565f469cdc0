# SPDX-License-Identifier: GPL-3.0-or-later
"""Functions from files, and how functions and their modules reach the workers."""

import functools
import importlib
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._custom.method import CustomMethod
from gnuradio.onebitmimo._custom.plugins import with_plugins
from gnuradio.onebitmimo._simulation.sweeps.plan import make_plan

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


IMPORTS = {
    "at the top": ("settings.py", "import settings", ""),
    "in the function": ("settings.py", "", "import settings"),
    "by a call": (
        "settings.py",
        "import importlib",
        "settings = importlib.import_module('settings')",
    ),
    "from a plain folder": ("tools/settings.py", "from tools import settings", ""),
    "from its own path": (
        "lib/settings.py",
        "import sys; sys.path.append(__file__.replace('mine.py', 'lib')); import settings",
        "",
    ),
}


def write_plugin(folder, value, way="at the top"):
    file, top, inner = IMPORTS[way]
    (folder / file).parent.mkdir(parents=True, exist_ok=True)
    (folder / file).write_text(f"VALUE = {value}\n")
    text = f"{top}\ndef of_{folder.name}(y, h, info):\n    {inner}\n    return settings.VALUE\n"
    (folder / "mine.py").write_text(text)
    return folder / "mine.py"


def as_in_a_worker(method):
    return pickle.loads(pickle.dumps(method)).function


@pytest.mark.parametrize("way", IMPORTS)
def test_each_plugin_has_its_own_helper_modules(tmp_path, monkeypatch, way):
    monkeypatch.syspath_prepend(tmp_path / "a")  # As for a script that is run from there.
    files = [write_plugin(tmp_path / name, value, way) for name, value in (("a", 1), ("b", 2))]
    path = sys.path.copy()
    both = with_plugins({"detector": "of_a,of_b"}, files)["detector"]
    for functions in ([method.function for method in both], list(map(as_in_a_worker, both))):
        assert [function(0, 0, 0) for function in functions * 2] == [1, 2, 1, 2]
    write_plugin(tmp_path / "b", 333, way)
    assert with_plugins({"detector": "of_b"}, files[1])["detector"].function(0, 0, 0) == 333
    assert sys.path == path and not {"settings", "tools"} & sys.modules.keys()


def test_plugins_keep_their_modules_in_several_threads(tmp_path):
    files = [write_plugin(tmp_path / f"p{n}", n, "in the function") for n in range(4)]

    def values(n):
        methods = (with_plugins({"detector": f"of_p{n}"}, files[n]) for _ in range(20))
        return {settings["detector"].function(0, 0, 0) for settings in methods}

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(values, range(4))) == [{0}, {1}, {2}, {3}]


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_a_plugin_may_run_a_link_with_another_plugin(folder):
    run = f"ob.simulate(**{SMALL}, plugin={str(folder / 'mine.py')!r}, detector='Mine')"
    (folder / "outer.py").write_text(f"from gnuradio import onebitmimo as ob\n{run}\n")
    assert ob.simulate(**SMALL, plugin=folder / "outer.py") == ob.simulate(**SMALL)


@pytest.fixture
def imported(monkeypatch):
    """Imports a module as the user's script would, for one test."""
    names = []

    def load(folder, name):
        monkeypatch.syspath_prepend(folder)
        names.append(name)
        return importlib.import_module(name)

    yield load
    for name in names:
        del sys.modules[name]


def test_a_plugin_shares_a_module_with_the_script_only_if_it_is_the_same_file(tmp_path, imported):
    files = [write_plugin(tmp_path / name, 1) for name in "ab"]
    settings = imported(tmp_path / "a", "settings")
    settings.VALUE = 5
    both = with_plugins({"detector": "of_a,of_b"}, files)["detector"]
    assert [method.function(0, 0, 0) for method in both] == [5, 1]
    assert sys.modules["settings"] is settings


def test_a_library_outside_site_packages_is_pickled_by_name(tmp_path, imported):
    (tmp_path / "netlib.py").write_text("import threading\nlock = threading.Lock()\n")
    (tmp_path / "netlib-1.0.dist-info").mkdir()
    (tmp_path / "netlib-1.0.dist-info/RECORD").write_text("netlib.py,,\n")
    netlib = imported(tmp_path, "netlib")
    assert as_in_a_worker(CustomMethod.of(lambda y, h, info: netlib))(0, 0, 0) is netlib


def test_an_unpicklable_module_is_imported_with_a_warning(tmp_path, imported):
    (tmp_path / "locks.py").write_text("import threading\nlock = threading.Lock()\n")
    locks = imported(tmp_path, "locks")
    with pytest.warns(UserWarning, match="cannot be sent .*_thread.lock"):
        assert as_in_a_worker(CustomMethod.of(lambda y, h, info: locks))(0, 0, 0) is locks


def test_a_partial_is_named_without_addresses():
    class Model:
        pass

    def mine(y, h, info, step):
        pass

    steps = [pinv, Model(), Model(), np.random.default_rng(0), functools.partial(abs, pinv), 0.5]
    plan = make_plan(SMALL | {"detector": [functools.partial(mine, step=s) for s in steps]})
    names = [s.detector for s in plan.points]
    assert names[0] == "mine(step=pinv)" and names[2] == f"{names[1]} #2"
    assert names[3:] == ["mine(step=Generator(PCG64))", "mine(step=abs(pinv))", "mine(step=0.5)"]
    assert [s.detector.function.keywords["step"] for s in plan.points] == steps


@pytest.mark.slow
def test_functions_reach_a_cluster_that_lacks_their_module(tmp_path):
    link = SMALL | {"estimator": least_squares, "detector": ["zf", pinv], "frames": 200}
    with Cluster(tmp_path) as cluster:
        cluster.start_scheduler()
        cluster.start_worker("import sys; sys.modules['support'] = None")
        cluster.wait_for_workers(1)
        assert ob.sweep(scheduler=cluster.address, **link) == ob.sweep(workers=2, **link)


def test_an_unpicklable_function_is_refused_before_the_run(tmp_path):
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent to a worker"):
        ob.sweep(**SMALL, detector=lambda y, h, info: lock, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_workers_get_modules_as_they_are_in_memory_and_ufuncs_by_name(folder):
    code = f"""
import multiprocessing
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
