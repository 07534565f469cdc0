# SPDX-License-Identifier: GPL-3.0-or-later
"""In a GRC whose internals differ, the blocks work with explicit values, and never guess."""

import sys

import pytest
from gnuradio import onebitmimo as ob

from support.commands import execute
from support.grc import Flowgraph, in_editor

DETECTOR = """
from gnuradio import onebitmimo
class own(onebitmimo.detector_block):
    def __init__(self, frame=onebitmimo.frame_format(2), antennas=12):
        super().__init__(frame, antennas)
    def detect(self, y):
        return y @ self.h.conj()
"""
# Each change hides one of GRC's internals from this module, and leaves it to GRC itself.
CHANGED_GRC = """
from gnuradio.grc.core import base, blocks, params, ports
from gnuradio.grc.core.params.template_arg import TemplateArg
from gnuradio.onebitmimo._grc_internals import call_stack
from unittest import mock
def without(owner, *names):
    def get(self, name):
        caller = sys._getframe(1).f_globals["__name__"]
        if name in names and caller.startswith("gnuradio.onebitmimo"):
            raise AttributeError(name)
        return object.__getattribute__(self, name)
    return mock.patch.object(owner, "__getattribute__", get)
changes = {
    "stack": mock.patch.object(call_stack, "_callers", lambda: iter(())),
    "cache": without(base.Element, "_eval_cache"),
    "ports": without(base.Element, "resolve_virtual_source", "connections"),
    "blocks": without(base.Element, "params", "templates", "_update_params", "sinks"),
    "arguments": without(TemplateArg, "_param"),
}
result = {}
for name, change in changes.items():
    with change:
        result[name] = []
        for path in sys.argv[1:]:
            graph = opened(path)
            result[name].append(messages(graph))
            if graph.is_valid():
                os.makedirs(folder := f"{os.path.dirname(path)}/{name}", exist_ok=True)
                generated(graph, f"{folder}/")
"""
RUNNER = """
import runpy, sys
for folder in sys.argv[1:]:
    sys.path.insert(0, folder)
    graph = runpy.run_path(f"{folder}/explicit.py")["explicit"]()
    graph.run()
    print(round(4000 * graph.error_probe.ser()), round(4000 * graph.own_probe.ser()))
"""


def link(**options):
    graph = Flowgraph(**options).add("frame", users=2).add("transmitter", frames=2)
    return graph.add("channel", antennas=12, snr_db=-8, packed=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_explicit_values_work_and_as_connected_asks_for_one(tmp_path):
    given = {"antennas": 12, "packed": True, "adc_bits": 1}
    explicit = link(generate_options="no_gui", run_options="run").add("channel_estimator", **given)
    explicit.add("own", "epy_block", _source_code=DETECTOR, frame="frame", antennas=12)
    shown = link()
    for graph, display in ((explicit, "error_probe"), (shown, "dashboard")):
        graph.add("receiver", detector="mrc", sc16=False, rms=None, **given)
        graph.connect("transmitter", "channel", "receiver", display)
    explicit.add("own_probe", ".error_probe")
    explicit.connect("channel", "channel_estimator", "own", "own_probe")
    following = link(generate_options="no_gui", run_options="run")
    following.connect("transmitter", "channel", "receiver", "error_probe")
    graphs = {"explicit": explicit, "shown": shown, "following": following}
    paths = [graph.save(tmp_path, name) for name, graph in graphs.items()]

    found = in_editor(tmp_path, CHANGED_GRC, *paths, hooks_fit=False)
    for change, (of_explicit, of_shown, of_following) in found.items():
        assert of_explicit == of_shown == [], change
        assert "radio=None" in (tmp_path / change / "shown.py").read_text()
        if change != "arguments":
            assert "give this field a value" in str(of_following), change
    done = execute([sys.executable, tmp_path / "arguments/following.py"])
    assert done.returncode == 1 and "give this field a value" in done.stderr

    done = execute([sys.executable, "-c", RUNNER, *(tmp_path / change for change in found)])
    link_settings = {"antennas": 12, "users": 2, "pilots": 40, "snr_db": -8, "frames": 2}
    errors = ob.simulate(**link_settings, detector="mrc")["symbol_errors"]
    counts = [*map(int, done.stdout.split())]  # Rounding may decide a tie differently.
    assert counts == pytest.approx([errors] * 2 * len(found), abs=3), done.stderr
