# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs for GNU Radio Companion, and its compiler, run by this Python."""

import functools
import itertools
import json
import shutil
import sys
import tempfile
import textwrap

import yaml

from .commands import ROOT, execute


@functools.cache
def _caches():
    return tempfile.TemporaryDirectory(prefix="onebitmimo-caches-")


def home_environment(folder):
    """The environment of a user without a screen, whose home is that folder.

    All such homes of one test process share their caches, which take GRC seconds to fill.
    """
    if not (cache := folder / ".cache").exists():
        cache.symlink_to(_caches().name)
    names = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "XDG_CACHE_HOME": cache}
    return {"QT_QPA_PLATFORM": "offscreen"} | {name: str(path) for name, path in names.items()}


class Flowgraph:
    def __init__(self, path=None, **options):
        empty = {"options": {"parameters": {}, "states": {}}, "blocks": [], "connections": []}
        self.data = yaml.safe_load(path.read_text()) if path else empty
        self.data["metadata"] = {"file_format": 1}
        self.data["options"]["parameters"] |= options

    def add(self, name, kind=None, /, **parameters):
        """A kind that begins with a dot is one of ours, as is the name without a kind."""
        kind = kind or f".{name}"
        kind = {".frame": "variable_onebitmimo_frame_format"}.get(kind, kind)
        block = {"name": name, "id": kind.replace(".", "onebitmimo_"), "parameters": {}}
        self.data["blocks"].append(block | {"states": {"state": "enabled"}})
        return self.set(name, **parameters)

    def set(self, name, /, **parameters):
        block = next(block for block in self.data["blocks"] if block["name"] == name)
        block["parameters"] |= {key: str(value) for key, value in parameters.items()}
        return self

    def connect(self, *names):
        """A name may end in :PORT. One that is new becomes a block of ours with its defaults."""
        ends = [name.split(":") if ":" in name else [name, "0"] for name in names]
        for name in {name for name, _ in ends} - {block["name"] for block in self.data["blocks"]}:
            self.add(name)
        self.data["connections"] += [[*a, *b] for a, b in itertools.pairwise(ends)]
        return self

    def insert(self, name, before):
        edge = next(edge for edge in self.data["connections"] if edge[2] == before)
        self.data["connections"].append([name, "0", *edge[2:]])
        edge[2:] = name, "0"
        return self

    def save(self, folder, name="graph"):
        self.data["options"]["parameters"]["id"] = name
        (path := folder / f"{name}.grc").write_text(yaml.safe_dump(self.data))
        return path

    def compiled(self, folder):
        compile_flowgraphs([self.save(folder)], folder, throttled=False)
        return folder / "graph.py"


def compile_flowgraphs(paths, folder, python=sys.executable, env=None, throttled=True):
    env = home_environment(folder) | (env or {})
    done = execute([python, shutil.which("grcc"), "-o", folder, *paths], env)
    assert done.returncode == 0, done.stdout + done.stderr
    warnings = [line for line in done.stdout.splitlines() if "warning" in line.lower()]
    # GNU Radio 3.10.5 has only the Throttle that later versions deprecate.
    warnings = [line for line in warnings if "'throttle' is deprecated" not in line]
    assert [line for line in warnings if throttled or "flow control" not in line] == []


_EDITOR = """
import inspect, json, os, sys
from gnuradio import gr
from gnuradio.grc.core import Messages
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform
settings = {"name": "test", "prefs": gr.prefs(), "version": gr.version()}
if "install_prefix" in inspect.signature(Config).parameters:  # Only a newer GRC takes it.
    settings["install_prefix"] = gr.prefix()
platform = Platform(**settings)
platform.build_library()
def opened(path):
    graph = platform.make_flow_graph(path)
    graph.rewrite()
    graph.validate()
    return graph
def messages(graph):
    return [[e.name if e.is_block else str(e), text] for e, text in graph.iter_error_messages()]
def generated(graph, path):
    # Writes the program beside `path`, and returns what GRC says meanwhile.
    said = []
    Messages.MESSENGERS_LIST[:] = [said.append]
    platform.Generator(graph, os.path.dirname(path)).write()
    return "".join(said)
"""


def in_editor(folder, code, *paths, hooks_fit=True):
    """Runs `code` beside GRC's own model of flowgraphs, and returns its `result`."""
    program = f"{_EDITOR}{textwrap.dedent(code)}\nprint(json.dumps(result))"
    done = execute([sys.executable, "-c", program, *paths], home_environment(folder))
    assert done.returncode == 0, done.stderr
    assert ("does not fit this version" not in done.stderr) == hooks_fit, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def drive(program, code, *arguments, env=None):
    """Runs a Qt flowgraph as GRC does, while `code` operates its widgets. See drive_qt.py."""
    driver = [sys.executable, ROOT / "tests/support/drive_qt.py", textwrap.dedent(code)]
    done = execute([*driver, program, *arguments], home_environment(program.parent) | (env or {}))
    done.log = done.stdout + done.stderr
    assert "Driven to the end." in done.stdout and "Traceback" not in done.log, done.log
    return done
