# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that are wired as users wire them give the numbers of the same link in Python."""

import runpy

import pytest
from gnuradio import gr
from gnuradio import onebitmimo as ob

from support.grc import Flowgraph, in_editor

pytestmark = pytest.mark.slow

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
    return in_editor(
        folder, GENERATE, *(graph.save(folder, name) for name, graph in GRAPHS.items())
    )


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


def quantized(name, *between, adc_bits=3, rms=2.2):
    graph = link(name).add("uniform_quantizer", adc_bits=adc_bits, rms=rms)
    for kind in between:
        graph.add(kind, f"blocks_{kind}", vlen=16, num_items=10**6, const=2, samples_per_second=1e9)
    return graph.connect("channel", "uniform_quantizer", *between)


def bypass(graph, name):
    next(b for b in graph.data["blocks"] if b["name"] == name)["states"]["state"] = "bypassed"
    return graph


RECEIVERS = {
    "whole": ["receiver"],
    "iterative": ["iterative_receiver"],
    "parts": ["channel_estimator", "combiner"],
}
for name, chain in RECEIVERS.items():
    graph = quantized(name, "copy", "head", adc_bits="bits", rms="level")
    graph.add("given", "parameter", type="intx", value=3).add("bits", "variable", value="given")
    graph.add("level", "variable", value=2.2).connect("head", *chain, "error_probe")
    graph.set(chain[0], estimator="blmmse", method="blmmse", detector="bmmse")
    graph.set(chain[-1], method="bmmse")


@pytest.mark.parametrize("name", RECEIVERS)
@pytest.mark.parametrize(("bits", "level"), [(3, 2.2), (2, 1.5)])
def test_adc_bits_follow_the_quantizer_and_the_result_is_that_of_one_adc(built, name, bits, level):
    graph = built(name, given=bits)
    graph.set_level(level)
    once = ser_in_python(adc_bits=bits, rms=level, estimator="blmmse", detector="bmmse")
    assert ser_of(graph) == once < ser_in_python(estimator="blmmse", detector="bmmse")


graph = quantized("one_by_default", adc_bits="bits").add("bits", "parameter", type="intx", value=1)
graph.connect("uniform_quantizer", "receiver", "error_probe")


def test_the_input_rms_follows_whatever_the_default_of_the_bits_is(built):
    assert ser_of(built("one_by_default", bits=3)) == ser_in_python(adc_bits=3, rms=2.2)


quantized("synced").connect(
    "uniform_quantizer", "front_end", "frame_sync", "receiver", "error_probe"
)
quantized("saved").add("receiver", adc_bits=1, rms=None)
quantized("own_signs").add("receiver", adc_bits=1)
quantized("then_signs").connect("uniform_quantizer", "sign_quantizer", "receiver", "error_probe")
link("packed", packed=True).connect("channel", "receiver", "error_probe")
bypass(quantized("without_uniform"), "uniform_quantizer")
for name in ("saved", "own_signs", "without_uniform"):
    GRAPHS[name].connect("uniform_quantizer", "receiver", "error_probe")


@pytest.mark.parametrize(
    ("name", "bits"),
    [("saved", 1), ("own_signs", 1), ("then_signs", 1), ("packed", 1), ("without_uniform", None)],
)
def test_adc_bits_are_those_that_are_given_or_those_of_the_last_quantizer(
    built, folder, name, bits
):
    assert ser_of(built(name)) == ser_in_python(adc_bits=bits)
    assert "rms=None" in (folder / f"{name}.py").read_text()


quantized("scaled", "multiply_const_xx").connect("multiply_const_xx", "receiver", "error_probe")
for name, other_bits in (("branches", 3), ("unequal", 4)):
    graph = link(name).add("apart", "blocks_vector_to_streams", num_streams=2, vlen=8)
    graph.add("together", "blocks_streams_to_vector", num_streams=2, vlen=8)
    for branch, bits in enumerate((3, other_bits)):
        graph.add(f"adc{branch}", ".uniform_quantizer", adc_bits=bits)
        graph.connect(f"apart:{branch}", f"adc{branch}").connect(
            f"adc{branch}", f"together:{branch}"
        )
    graph.connect("channel", "apart").connect("together", "receiver", "error_probe")


def test_adc_bits_follow_equal_branches_and_are_asked_for_where_they_are_unclear(built, reports):
    assert ser_of(built("branches")) == ser_in_python(adc_bits=3, rms=3.0)
    assert "differ (3, 4): give this field a value" in reports["unequal"]["messages"]
    assert "may change the samples" in reports["scaled"]["messages"]
    assert "front_end may change the samples" in reports["synced"]["messages"]


for name, chain in {"without_sign": ["receiver"], "parts_without_sign": RECEIVERS["parts"]}.items():
    bypass(link(name).connect("channel", "sign_quantizer", *chain, "error_probe"), "sign_quantizer")


@pytest.mark.parametrize("name", ["without_sign", "parts_without_sign"])
def test_a_bypassed_sign_quantizer_leaves_the_samples_unquantized(built, name):
    assert ser_of(built(name)) == ser_in_python(adc_bits=None)


for name, rate in (("needed", None), ("spare", 1e5)):
    graph = link(name).set("transmitter", symbol_rate=rate)
    graph.add("slow", "blocks_throttle", vlen=16, samples_per_second=1e5)
    graph.connect("channel", "slow", "receiver", "error_probe")
GRAPHS["replay"] = Flowgraph().add("slow", "blocks_throttle", vlen=8, samples_per_second=1e5)
GRAPHS["replay"].add("end", "blocks_null_sink", vlen=8).connect("recording_source", "slow", "end")


def test_grc_advises_removing_only_a_throttle_that_is_not_needed(reports):
    assert "removing the throttle" in reports["spare"]["said"]
    for name in ("needed", "replay", "packed"):
        assert reports[name]["messages"] == "[]" and "throttle" not in reports[name]["said"].lower()


LLR_CHAINS = RECEIVERS | {"direct": ["ls_filter"], "radio": ["radio_receiver"]}
for name, chain in LLR_CHAINS.items():
    graph = link(f"llrs_{name}").add("kept", "blocks_vector_sink_x", type="float", vlen=8)
    if name == "radio":
        graph.set("frame", pilot_kind="fixed").add("radio_channel", snr_db=10)
        graph.add("unused", "blocks_null_sink", vlen=16).connect("channel", "unused")
        graph.connect("transmitter", "radio_transmitter")
        for user in range(4):
            graph.connect(f"radio_transmitter:{user}", f"radio_channel:{user}")
    graph.connect("radio_channel" if name == "radio" else "channel", *chain)
    graph.set(chain[-1], llr=True).connect(f"{chain[-1]}:1", "kept")


@pytest.mark.parametrize("name", LLR_CHAINS)
def test_llrs_need_no_sink_for_the_soft_symbols(built, name):
    graph = built(f"llrs_{name}")
    graph.run()
    frames = len(graph.kept.data()) / (FRAME["data"] * 8)
    assert frames in ((3, 4, 5) if name == "radio" else (5,))  # A radio first has to lock.


link("only_ser").add("kept", "blocks_vector_sink_x", type="float")
GRAPHS["only_ser"].connect("channel", "receiver", "error_probe").connect("error_probe:1", "kept")


def test_a_probes_ser_needs_no_sink_for_its_ber(built):
    graph = built("only_ser")
    assert ser_of(graph) == pytest.approx(graph.kept.data()[-1])


for name, chain in RECEIVERS.items():
    graph = link(f"chosen_{name}").add("choice", "variable", value="'bmmse'")
    graph.connect("channel", "sign_quantizer", *chain, "error_probe")
    graph.set(chain[-1], estimator="ls", detector_variable="choice", method_variable="choice")


@pytest.mark.parametrize("name", RECEIVERS)
def test_a_variable_chooses_the_detector_and_changes_it(built, name):
    assert ser_of(built(f"chosen_{name}")) == ser_in_python(detector="bmmse")
    graph = built(f"chosen_{name}")
    graph.set_choice("mrc")
    assert ser_of(graph) == ser_in_python(detector="mrc")
