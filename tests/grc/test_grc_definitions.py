# SPDX-License-Identifier: GPL-3.0-or-later
"""Generates and runs a flowgraph for every GRC definition and each of its options."""

import inspect
import json
import re
import sys

import pytest
import yaml
from gnuradio import onebitmimo as ob

from support.commands import ROOT, cli_json, execute
from support.grc import compile_flowgraphs
from support.surface import arguments_of

DEFINITIONS = {
    path.name.split(".")[0].split("onebitmimo_")[1]: yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}
SIZES = {"users": 2, "pilots": 64, "data": 300, "antennas": 4, "frames": 3, "channels": 2}
OFDM = {"waveform": "ofdm", "fft_size": 16, "subcarriers": 12, "prefix": 8}
# The other settings that an option needs. The keys of OFDM go to the frame format.
PREREQUISITES = {
    "agc": {"format": "frame"},
    "delay_profile": OFDM | {"delay_spread": 0.5},
    "matrix_axis": OFDM | {"matrices": [[[1, 1j]] * 4] * 12},
}


def upstream_of(name, settings):
    """The blocks, as (name, settings), that make what this one takes."""
    packed = {"packed": settings.get("packed", "False")}
    if settings.get("sc16") == "True":
        return []
    if "symbols" in (settings.get("source"), settings.get("symbols") == "True" and "symbols"):
        return [("user_source", {})]
    symbols = [("user_source", {})]
    samples = [*symbols, ("channel", {})]
    antennas = [*symbols, ("channel", packed)]
    soft = [*samples, ("receiver", {})]
    streams = [*symbols, ("radio_transmitter", {})]
    labels = [("payload_source", {})]
    llrs = [*samples, ("receiver", {"llr": "True"})]
    swapped = [("front_end", {"swap_iq": "True"})] * (settings.get("swap_iq") == "True")
    kinds = [
        ("channel air_framer radio_transmitter frame_format", symbols),
        ("sign_quantizer uniform_quantizer", samples),
        ("channel_estimator ls_filter iterative_receiver receiver recording_sink", antennas),
        ("sign_unpacker", [*symbols, ("channel", {"packed": "True"})]),
        ("combiner", [*antennas, ("channel_estimator", packed)]),
        ("packet_receiver" * (settings.get("code") != "none"), llrs),
        ("error_rate_curve", soft),
        ("demapper error_probe information_probe rate_probe estimate_probe packet_receiver", soft),
        ("framer payload_sink" + " transmitter" * (settings.get("source") == "labels"), labels),
        ("decoder", llrs),
        ("encoder", [*llrs, ("decoder", {})]),
        ("radio_channel soapy_sink", streams),
        ("front_end frame_sync radio_receiver", [*streams, ("radio_channel", {}), *swapped]),
    ]
    return next((chain for names, chain in kinds if name in names.split()), [])


def variants():
    for name, definition in sorted(DEFINITIONS.items()):
        if "need_qt_gui" in definition["flags"]:
            continue
        yield name, {}
        for parameter in definition["parameters"]:
            for option in parameter.get("options", []):
                if option != parameter["default"]:
                    yield name, {parameter["id"]: option} | PREREQUISITES.get(parameter["id"], {})


def settings_of(name, changes, folder, number=0):
    path = folder / ("out" if "sink" in name else "input.sigmf-data")
    files = {
        "files": folder / "input",
        "name": folder / f"output{number}",
        "device": f"driver=onebitmimo_test,channels=2,path={path}",
    }
    defaults = {
        p["id"]: (SIZES | files).get(p["id"], p["default"]) for p in DEFINITIONS[name]["parameters"]
    }
    defaults |= {
        key: "False" for key in ("packed", "sc16") if "as_connected" in defaults.get(key, "")
    }
    return {key: str(value) for key, value in (defaults | changes).items()}


def port_types(name, side, settings):
    """(type, vector length) of each stream port that GRC shows, by the definition's formulas."""
    scope = {"format": ob.frame_format(2, 64, 300)}
    for parameter in DEFINITIONS[name]["parameters"]:
        if parameter["dtype"] in ("int", "bool") or parameter["id"] == "user":
            names = {"frame": scope["format"], "onebitmimo": ob}
            scope[parameter["id"]] = eval(settings[parameter["id"]], names)

    def value(field):
        return eval(field[2:-1], settings | scope) if str(field).startswith("${") else field

    shown = [
        p for p in DEFINITIONS[name].get(side, []) if "domain" not in p and not value(p.get("hide"))
    ]
    ports = [
        (value(p["dtype"]), value(p.get("vlen", 1)))
        for p in shown
        for _ in range(value(p.get("multiplicity", 1)))
    ]
    return [("short", 2 * vlen) if dtype == "sc16" else (dtype, vlen) for dtype, vlen in ports]


def flowgraph(number, name, changes, folder):
    blocks, edges = [], []
    format_changes = {k: v for k, v in changes.items() if name == "frame_format" or k in OFDM}
    if name == "rate_probe":
        format_changes["modulation"] = "gaussian"

    def add(label, id, **parameters):
        parameters = {key: str(value) for key, value in parameters.items()}
        blocks.append(
            {"name": label, "id": id, "parameters": parameters, "states": {"state": "enabled"}}
        )

    add(
        "frame",
        DEFINITIONS["frame_format"]["id"],
        **settings_of("frame_format", format_changes, folder),
    )
    tested = (
        []
        if name == "frame_format"
        else [(name, {k: v for k, v in changes.items() if k not in OFDM})]
    )
    outputs = []
    for index, (part, more) in enumerate(
        [*upstream_of(name, settings_of(name, changes, folder)), *tested]
    ):
        settings = settings_of(part, more, folder, number)
        add(f"part{index}", DEFINITIONS[part]["id"], **settings)
        for port, (dtype, vlen) in enumerate(port_types(part, "inputs", settings)):
            if port >= len(outputs):
                add(f"zeros{port}", "blocks_null_source", type=dtype, vlen=vlen)
                add(f"few{port}", "blocks_head", type=dtype, vlen=vlen, num_items=900)
                edges.append([f"zeros{port}", "0", f"few{port}", "0"])
            start = [f"part{index - 1}", str(port)] if port < len(outputs) else [f"few{port}", "0"]
            if dtype == "float":  # LLRs come from a receiver's second output.
                add("unused", "blocks_null_sink", type=outputs[0][0], vlen=outputs[0][1])
                edges.append([*start, "unused", "0"])
                start[1] = "1"
            edges.append([*start, f"part{index}", str(port)])
        outputs = port_types(part, "outputs", settings)
    for port, (dtype, vlen) in enumerate(outputs):
        add(f"enough{port}", "blocks_head", type=dtype, vlen=vlen, num_items=2000)
        add(f"sink{port}", "blocks_null_sink", type=dtype, vlen=vlen)
        edges += [
            [f"part{index}", str(port), f"enough{port}", "0"],
            [f"enough{port}", "0", f"sink{port}", "0"],
        ]
    options = {"id": f"graph{number}", "generate_options": "no_gui", "run_options": "run"}
    return {
        "options": {"parameters": options, "states": {}},
        "blocks": blocks,
        "connections": edges,
        "metadata": {"file_format": 1},
    }


RUNNER = """
import json, pathlib, runpy, sys
for path in map(pathlib.Path, sys.argv[1:]):
    graph = runpy.run_path(str(path))[path.stem]()
    graph.run()
    faults = [b.fault() for name, b in vars(graph).items() if name.startswith("part")]
    counts = [b.nitems_read(0) for name, b in vars(graph).items() if name.startswith("sink")]
    print("RESULT", json.dumps([any(faults), all(counts)]))
    del graph
"""


@pytest.mark.slow
def test_every_definition_and_option_generates_a_flowgraph_that_runs(tmp_path, soapy_env):
    cli_json("record --antennas 4 --users 2 --frames 2 --out", tmp_path / "input")
    cases = list(variants())
    paths = [tmp_path / f"graph{number}.grc" for number in range(len(cases))]
    for number, path in enumerate(paths):
        path.write_text(yaml.safe_dump(flowgraph(number, *cases[number], tmp_path)))
    compile_flowgraphs(paths, tmp_path, throttled=False)
    done = execute(
        [sys.executable, "-c", RUNNER, *(p.with_suffix(".py") for p in paths)], soapy_env
    )
    results = [
        json.loads(line[7:]) for line in done.stdout.splitlines() if line.startswith("RESULT")
    ]
    assert done.returncode == 0, (cases[len(results)], done.stderr)
    unexpected = [pair for pair in zip(cases, results, strict=True) if pair[1] != [False, True]]
    # Integer inputs get zeros here, in which no frame can be found.
    assert unexpected == [(("radio_receiver", {"sc16": "True"}), [False, False])]


def test_every_block_has_a_definition():
    classes = {name for name in ob.__all__ if inspect.isclass(getattr(ob, name))}
    values = ("Frame", "FrameInfo", "RunFailed", "error_tally")
    assert classes - set(DEFINITIONS) == {*values, "detector_block", "estimator_block"}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_definition_has_its_constructors_arguments_and_setters(name):
    definition, block = DEFINITIONS[name], getattr(ob, name)
    offered = {parameter["id"] for parameter in definition["parameters"]}
    # recording_sink's `frame` is for the commands, and GRC finds the dashboard's `radio` itself.
    assert set(arguments_of(block.__init__)) - offered <= {"frame", "radio"}
    callbacks = {
        f"set_{key}"
        for key in re.findall(r"{'(\w+)':", "".join(definition["templates"]["callbacks"]))
    }
    assert (
        callbacks == {method for method in vars(block) if method.startswith("set_")}
        or "soapy" in name
    )
    assert all(hasattr(block, method) for method in callbacks)
    assert definition["asserts"] and len(definition["documentation"]) > 80
