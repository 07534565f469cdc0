# SPDX-License-Identifier: GPL-3.0-or-later
"""The error messages and the help that GRC shows while a flowgraph is edited."""

import re

import pytest
import yaml

from support.commands import ROOT
from support.grc import Flowgraph, in_editor

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
LINK = ["transmitter", "channel", "receiver", "error_probe"]
RADIO = ["transmitter", "radio_transmitter", "radio_channel"]
TYPICAL_CHAINS = [
    LINK,
    ["user_source", "channel", "channel_estimator", "combiner", "estimate_probe"],
    ["transmitter", "channel", "sign_quantizer", "iterative_receiver", "dashboard"],
    ["transmitter", "channel", "sign_quantizer", "channel_estimator", "combiner", "error_probe"],
    ["transmitter", "channel", "uniform_quantizer", "receiver", "information_probe"],
    ["transmitter", "channel", "sign_quantizer", "sign_unpacker", "receiver", "error_probe"],
    ["payload_source", "framer", "channel", "receiver", "demapper", "payload_sink"],
    ["transmitter", "channel", "sign_quantizer", "recording_sink"],
    ["recording_source", "front_end", "frame_sync", "receiver", "error_probe"],
    ["recording_source", "radio_receiver", "dashboard"],
]
REFUSED = [
    ("receiver", {"adc_bits": 3}, 'give "Input RMS" or "SNR (dB)"'),
    ("receiver", {"adc_bits": None, "estimator": "map"}, "works on signs"),
    ("receiver", {"adc_bits": 2, "snr_db": 0, "estimator": "map"}, "works on signs"),
    ("receiver", {"unquantized_antennas": 99}, '"Unquantized antennas" = 99'),
    ("channel", {"model": "sparse", "array": "3x3"}, "has 9 antennas"),
    ("receiver", {"detector": "direct"}, "pilots"),
    ("receiver", {"channel_power": [1, 2]}, '"Channel power"'),
    ("frame", {"modulation": "16qam"}, "ml searches at most"),
    ("frame", {"pilot_kind": "hadamard"}, "power of two"),
    ("channel", {"gains_db": [0]}, '"User gains (dB)"'),
    ("channel", {"snr_db": -999}, '"SNR (dB)"'),
    ("transmitter", {"frames": "1e3"}, "whole number"),
    ("error_probe", {"window": 10**6}, '"Window (frames)"'),
]


def messages_of(folder, graphs):
    paths = [graph.save(folder, f"graph{number}") for number, graph in enumerate(graphs)]
    return in_editor(folder, "result = [messages(opened(p)) for p in sys.argv[1:]]", *paths)


def link(name="frame", chain=LINK, **format):
    return Flowgraph().add(name, ".frame", **format).connect(*chain)


@pytest.mark.slow
def test_fresh_blocks_connect_in_their_natural_order_whatever_comes_first(tmp_path):
    graphs = [link(chain=chain) for chain in TYPICAL_CHAINS]
    graphs += [link(chain=chain).set("channel", antennas=13) for chain in TYPICAL_CHAINS[:8]]
    graphs += [link(chain=chain).set("channel", packed=True) for chain in TYPICAL_CHAINS[:2]]
    graphs += [link(chain=[*RADIO, "radio_receiver", "error_probe"], users=1)]
    assert messages_of(tmp_path, graphs) == [[]] * len(graphs)


def test_an_optional_frame_format_may_stay_none(tmp_path):
    graph = link(chain=["transmitter", "channel", "uniform_quantizer", "receiver", "error_probe"])
    assert messages_of(tmp_path, [graph.set("uniform_quantizer", format="None")]) == [[]]


def test_what_cannot_run_gets_one_message_under_the_dialogs_labels(tmp_path):
    graphs = [
        link().set("receiver", detector="ml" if "ml" in text else "zf").set(name, **changes)
        for name, changes, text in REFUSED
    ]
    for found, (_, _, text) in zip(messages_of(tmp_path, graphs), REFUSED, strict=True):
        assert len(found) == 1 and text in found[0][1], found


@pytest.mark.slow
def test_a_frame_format_of_another_name_gets_one_message(tmp_path):
    graphs = [link("format_0", chain) for chain in TYPICAL_CHAINS] + [Flowgraph().connect(*LINK)]
    *renamed, absent = messages_of(tmp_path, graphs)
    advice = 'Blocks look for a Frame Format named "frame". '
    assert renamed == [[["format_0", advice + "Set this block's ID to frame."]]] * len(
        TYPICAL_CHAINS
    )
    assert [text for _, text in absent] == [
        advice + "Add a Frame Format block, and set its ID to frame."
    ]


@pytest.mark.slow
def test_the_ports_of_an_embedded_block_follow_its_parameters(tmp_path):
    manual = (ROOT / "docs/guides/custom-methods.md").read_text()
    code = re.search(r"from gnuradio import onebitmimo\n+class .*?conj\(\)\n", manual, re.S)[0]
    graphs = []
    for users, antennas in ((1, 3), (8, 64), (5, 70)):
        custom = link(chain=[], users=users).add(
            "own", "epy_block", _source_code=code, antennas=antennas
        )
        custom.connect("transmitter", "channel", "channel_estimator", "own", "error_probe")
        example = Flowgraph(ROOT / "examples/python_detector.grc").set("frame", users=users)
        graphs += [custom.set("channel", antennas=antennas, packed=True)]
        graphs += [example.set("antennas", value=antennas)]
    ofdm = Flowgraph(ROOT / "examples/python_detector.grc").set("frame", waveform="ofdm")
    *valid, ((block, text),) = messages_of(tmp_path, [*graphs, ofdm])
    assert valid == [[]] * 6
    assert block == "frame" and '"own" is a detector_block, which needs the waveform' in text

    edited = """
    graph = opened(sys.argv[1])
    graph.get_block("own").params["_source_code"].value += "# An edit."
    graph.rewrite()
    graph.validate()
    result = messages(graph)
    """
    assert in_editor(tmp_path, edited, graphs[-1].save(tmp_path)) == []

    pasted = f"""
    graph = opened(sys.argv[1])
    blocks = [graph.get_block("own"), graph.new_block("epy_block")]
    blocks[1].params["id"].value = "fresh"
    for block in blocks:
        graph.rewrite()
        block.params["_source_code"].value = {code!r}
        graph.rewrite()
    result = [block.sources[0].vlen for block in blocks]
    """
    assert in_editor(tmp_path, pasted, graphs[-1].save(tmp_path)) == [5, 5]


@pytest.mark.slow
def test_a_block_is_not_refused_for_a_parameters_default(tmp_path):
    graph = link().add("given", "parameter", value=0, type="intx")
    graph.add("count", "variable", value="2 * given").set("transmitter", frames="count")
    assert messages_of(tmp_path, [graph]) == [[]]


@pytest.mark.slow
def test_help_is_shown_once(tmp_path):
    code = """
    platform._docstring_extractor.wait()
    result = {key: [*b.documentation] for key, b in platform.blocks.items() if "onebitmimo" in key}
    """
    assert set(map(tuple, in_editor(tmp_path, code).values())) == {("",)}


@pytest.mark.parametrize("path", sorted((ROOT / "grc").glob("*.yml")), ids=lambda path: path.name)
def test_help_has_each_label_and_each_method_and_stands_by_itself(path):
    definition = yaml.safe_load(path.read_text())
    text = definition["documentation"]
    heads = {line.partition(": ")[0] for line in text.splitlines()}
    assert text.startswith(f"The {definition['label'].partition(' (')[0]} ")
    for parameter in definition["parameters"]:
        assert f"- {parameter['label']}" in heads
        assert "_" not in parameter["id"] or not re.search(rf"\b{parameter['id']}\b", text)
        if parameter["id"] in ("estimator", "detector", "method"):
            assert {f"    - {option}" for option in parameter["options"]} <= heads
    assert not re.search(r"as in the [A-Z]|docs/|[<>$@~`]", text)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_fits_the_canvas_of_a_small_screen(path):
    for block in yaml.safe_load(path.read_text())["blocks"]:
        x, y = block["states"]["coordinate"]
        assert x <= 1000 and y <= 520, block["name"]


@pytest.mark.slow
def test_typing_in_a_field_with_options_removes_no_field_from_the_dialog(tmp_path):
    """GTK's dialog takes each letter at once, and loses the focus if its fields change."""
    code = """
    graph, result = opened(sys.argv[1]), []
    for key in [key for key in platform.blocks if "onebitmimo" in key]:
        block = graph.new_block(key)
        for param in [param for param in block.params.values() if param.options]:
            fields = set()
            for text in (*param.options, "o", param.value):
                param.set_value(text)
                block.rewrite()
                fields.add(tuple(field.hide == "all" for field in block.params.values()))
            result += [[key, param.key]] * (len(fields) > 1)
    """
    assert in_editor(tmp_path, code, link().save(tmp_path)) == []


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_has_only_options_in_fields_with_options(path):
    for block in yaml.safe_load(path.read_text())["blocks"]:
        if "onebitmimo" in block["id"]:
            definition = yaml.safe_load((ROOT / f"grc/{block['id']}.block.yml").read_text())
            for field in definition["parameters"]:
                if "options" in field and field["id"] in block["parameters"]:
                    assert block["parameters"][field["id"]] in field["options"], block["name"]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_has_what_the_qt_editors_browser_lists(path):
    options = yaml.safe_load(path.read_text())["options"]["parameters"]
    assert options["title"] and options["description"] and "author" in options


@pytest.mark.slow
def test_a_default_sign_quantizer_can_be_bypassed_and_enabled_again(tmp_path):
    code = """
    graph, result = opened(sys.argv[1]), []
    quantizer, receiver = graph.get_block("sign_quantizer"), graph.get_block("receiver")
    for change in (quantizer.set_bypassed, lambda: setattr(quantizer, "state", "enabled")):
        change()
        graph.rewrite()
        graph.validate()
        bits = receiver.params["adc_bits"].get_evaluated()
        result.append([quantizer.state, receiver.sinks[0].dtype, bits, messages(graph)])
    """
    graph = link(chain=["transmitter", "channel", "sign_quantizer", *LINK[2:]])
    found = in_editor(tmp_path, code, graph.save(tmp_path))
    assert found == [["bypassed", "complex", None, []], ["enabled", "byte", 1, []]]
