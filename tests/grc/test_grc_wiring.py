# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that are wired as users wire them give the numbers of the same link in Python."""

import runpy

import pytest
from gnuradio import gr
from gnuradio import onebitmimo as ob

from support.grc import Flowgraph, in_editor

GRAPHS = {}
GENERATE = """
result = {}
for path in sys.argv[1:]:
    graph = opened(path)
    said = generated(graph, path) if graph.is_valid() else ""
    result[os.path.basename(path)[:-4]] = {"messages": str(messages(graph)), "said": said}
"""
FRAME = {"users": 4, "pilots": 40, "data": 200}


def link(name, **channel):
    graph = Flowgraph(generate_options="no_gui", run_options="run").add("frame", **FRAME)
    graph.add("transmitter", frames=5).add("channel", antennas=16, **channel)
    GRAPHS[name] = graph.connect("transmitter", "channel")
    return graph


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("wiring")


@pytest.fixture(scope="module")
def reports(folder):
    """GRC starts once, for all flowgraphs of this file."""
    return in_editor(folder, GENERATE, *(graph.save(folder, name) for name, graph in GRAPHS.items()))


@pytest.fixture
def built(folder, reports):
    def build(name, **parameters):
        assert reports[name]["messages"] == "[]"
        return runpy.run_path(str(folder / f"{name}.py"))[name](**parameters)

    return build


def ser_of(graph):
    graph.run()
    assert graph.error_probe.frames() == 5
    return graph.error_probe.ser()


def ser_in_python(*adc, **receiver):
    frame, graph = ob.frame_format(**FRAME), gr.top_block()
    graph.error_probe = ob.error_probe(frame)
    sent = ob.transmitter(frame, frames=5), ob.channel(frame, 16, 0)
    graph.connect(*sent, *adc, ob.receiver(frame, 16, **receiver), graph.error_probe)
    return ser_of(graph)


KEYWORDS = ["users", "pilots", "data", "modulation", "pilot_kind", "seed", "waveform"]
KEYWORDS += ["fft_size", "subcarriers", "prefix"]
link("keywords").connect("channel", "receiver", "error_probe")
for key in KEYWORDS:
    GRAPHS["keywords"].add(key, "variable", value=f"frame.{key}()")
GRAPHS["keywords"].add("pilot_symbols", "variable", value="frame.pilots()")


def test_variables_may_be_named_like_the_keywords_of_a_frame_format(built):
    graph = built("keywords")
    assert (graph.users, graph.fft_size, ser_of(graph)) == (4, 1, ser_in_python())
