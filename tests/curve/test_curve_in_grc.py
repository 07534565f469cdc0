# SPDX-License-Identifier: GPL-3.0-or-later
"""The Error Rate Curve in flowgraphs from GRC, with and without a window."""

import csv
import re
import sys

import pytest

from support.commands import ROOT, execute
from support.curves import assert_is_simulated
from support.grc import Flowgraph, compile_flowgraphs, drive, in_editor

pytestmark = pytest.mark.slow

SIZES = {"users": 2, "pilots": 16, "data": 2000, "pilot_kind": "random"}
LINK = SIZES | {"antennas": 8}
PERFECT_MRC = {"estimator": "perfect", "detector": "mrc"}
FEW_BIT = {"estimator": "blmmse", "detector": "zf", "adc_bits": 3}
(GUIDES_RMS,) = re.findall(r"Input RMS \| `(.*)`", (ROOT / "docs/guides/curves.md").read_text())


def link(channel_snr, *chains, window=False, **curve):
    """A channel, and the chains of blocks from it to the curve's inputs."""
    options = {"generate_options": "qt_gui" if window else "no_gui", "run_options": "run"}
    graph = Flowgraph(**options).add("frame", **SIZES).add("snr", "variable", value=3)
    graph.add("channel", antennas=8, snr_db=channel_snr).connect("transmitter", "channel")
    settings = {"snr_db": [-10, -5], "receivers": len(chains), "overwrite": True} | curve
    graph.add("curve", ".error_rate_curve", **settings)
    for port, chain in enumerate(chains):
        for name, (kind, parameters) in chain.items():
            graph.add(name, kind, **parameters)
        graph.connect("channel", *chain, f"curve:{port}")
    return graph


def receiver(name="receiver", **parameters):
    return {name: (".receiver", parameters)}


def windowed():
    graph = link("chosen", receiver(detector="detector"), window=True, snr_db=[-10, -5, 0])
    graph.add("chosen", "variable_qtgui_chooser", type="real", value=0)
    return graph.add("detector", "variable", value="'zf'")


def two_links(**format):
    """The second link has a frame format of its own."""
    graph = link("snr", receiver(), receivers=2).add("second", ".frame", **SIZES | format)
    graph.add("sender", ".transmitter", format="second").add("other", ".receiver", format="second")
    graph.add("air", ".channel", format="second", antennas=8, snr_db="snr")
    return graph.connect("sender", "air", "other", "curve:1")


def flowgraphs():
    by_block = {
        "sign": (".sign_quantizer", {}),
        "estimator": (".channel_estimator", {"method": "perfect"}),
        "combiner": (".combiner", {"method": "mrc"}),
    }
    few_bit = {
        "adc": (".uniform_quantizer", {"adc_bits": 3, "rms": GUIDES_RMS.replace("snr_db", "snr")}),
        "stage": (".iterative_receiver", FEW_BIT | {"snr_db": "snr"}),
    }
    dithered = {"dither": (".sign_quantizer", {"dither": 0.5}), **receiver("third", **PERFECT_MRC)}
    scaled = {
        "gain": ("blocks_multiply_const_vxx", {"const": [0.5] * 8, "vlen": 8}),
        **receiver("fourth", **PERFECT_MRC),
    }
    fixed_adc = {"adc": (".uniform_quantizer", {"rms": 2}), **receiver("other", adc_bits=None)}
    signs = {"ep": (".iterative_receiver", {"estimator": "ep", "detector": "ep"})}
    settings = link("snr", signs, snr_db=[-10]).add("numpy", "import", imports="import numpy as np")
    return {
        "settings": settings.set("channel", seed=7, gains_db="np.array([0, -10])"),
        "variable": link("snr", by_block, few_bit, dithered, scaled),
        "number": link(0, receiver(), receiver("fixed", snr_db=0), fixed_adc),
        "wrong": link(0, receiver(), set_snr="snr"),
        "finite": link("snr", receiver()).set("transmitter", frames=100),
        "pilots": two_links(pilots=128),
        "qam": two_links(modulation="16qam"),
        "live": windowed(),
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("curves")
    graphs = flowgraphs() | {"example": Flowgraph(ROOT / "examples/ber_curve.grc")}
    paths = [g.set("curve", file=folder / f"{n}.csv").save(folder, n) for n, g in graphs.items()]
    compile_flowgraphs(paths, folder, throttled=False)
    return folder


def rows_of(folder, name):
    path = folder / f"{name}.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def run(folder, name):
    return execute([sys.executable, folder / f"{name}.py"]), rows_of(folder, name)


def test_the_channels_variable_is_stepped_and_the_blocks_give_labels_and_the_closed_form(folder):
    done, rows = run(folder, "variable")
    assert done.returncode == 0 and "arning" not in done.stdout + done.stderr
    assert done.stdout.count("SNR (dB)") == 4
    assert [row["label"] for row in rows[::2]] == [
        "Perfect CSI + MRC, 1-bit ADC (input 0)",
        "BLMMSE + ZF, 3-bit ADC",
        "Perfect CSI + MRC, 1-bit ADC, dither 0.5",
        "Perfect CSI + MRC, 1-bit ADC (input 3)",
    ]
    assert [bool(row["theory_ber"]) for row in rows] == [True] * 2 + [False] * 6
    links = [PERFECT_MRC, FEW_BIT, PERFECT_MRC | {"dither": 0.5}]
    for number, row in enumerate(rows[:6]):
        assert_is_simulated(row, **LINK, **links[number // 2])


def test_a_number_in_the_channel_is_replaced_and_other_numbers_get_a_warning(folder):
    done, rows = run(folder, "number")
    assert done.returncode == 0 and done.stdout.count("does not follow") == 2
    assert '"SNR (dB)" of fixed does not' in done.stdout and 'RMS" of adc does not' in done.stdout
    for row, assumed in zip(rows[:4], ["estimated", "estimated", "0.0", "0.0"], strict=True):
        assert row["receiver_snr_db"] == assumed
        assert_is_simulated(row, **LINK, receiver_snr_db=assumed)


def test_the_file_has_the_channels_seed_and_gains_and_the_bits_that_the_methods_use(folder):
    _, (row,) = run(folder, "settings")
    assert (row["seed"], row["adc_bits"]) == ("7", "1") and "-10" in row["gains_db"]


def test_each_link_has_its_own_pilots_and_other_test_data_are_refused(folder):
    _, rows = run(folder, "pilots")
    assert [row["label"] for row in rows[::2]] == ["LS + ZF, 16 pilots", "LS + ZF, 128 pilots"]
    for row in rows:
        assert_is_simulated(row, **LINK | {"pilots": row["pilots"]}, receiver_snr_db="estimated")
    done, rows = run(folder, "qam")
    assert (done.returncode, rows) == (1, [])
    assert "input 1 are sent with modulation=16qam (here qpsk)" in done.stderr


def test_a_variable_that_the_channel_does_not_use_ends_the_run_with_the_cause(folder):
    done, rows = run(folder, "wrong")
    assert (done.returncode, rows) == (1, [])
    assert "still have 0 dB" in done.stderr and "must be snr," in done.stderr


def test_a_finite_transmitter_fails_the_run_but_keeps_its_point(folder):
    done, rows = run(folder, "finite")
    assert (done.returncode, len(rows)) == (1, 1) and "1 of 2 SNRs" in done.stderr


# Makes a change between two frames, as soon as the first point is finished.
AFTER_ONE_POINT = """
measurement, changed = graph.curve._measurement, []
add = measurement.add
def add_and_change(port, frames):
    for frame in frames:
        add(port, [frame])
        if not changed and len(graph.curve.points()) == 1:
            changed.append({change})
graph.wait()
measurement.add = add_and_change
graph.start()
graph.wait()
"""


def test_a_changed_detector_restarts_the_curve_and_another_value_of_its_variable_ends_it(folder):
    code = AFTER_ONE_POINT.format(change="graph.set_detector('mrc')")
    code += "wait_for(lambda: 'is complete' in shown('curve_state'))\n"
    code += "assert not graph._chosen_tool_bar.isVisible()\n"
    code += "wait_for(lambda: 'LS + MRC' in shown('curve_legend'))\n"
    code += "wait_for(lambda: 'started again' in shown('notices'))\n"
    assert drive(folder / "live.py", code).returncode == 0
    rows = rows_of(folder, "live")
    assert [row["label"] for row in rows] == ["LS + MRC"] * 3
    for row in rows:
        assert_is_simulated(row, **LINK, detector="mrc", receiver_snr_db="estimated")

    code = AFTER_ONE_POINT.format(change="graph.set_chosen(9)")
    code += "wait_for(lambda: 'changed it to 9' in shown('notices'))\n"
    code += "wait_for(lambda: '1 of 3 SNRs' in shown('curve_state'))\n"
    assert drive(folder / "live.py", code).returncode == 1
    assert len(rows_of(folder, "live")) == 1


def test_a_change_while_a_point_is_saved_restarts_the_curve(folder):
    code = """
    graph.wait()
    file = graph.curve._measurement._file
    write = file.write
    file.write = lambda *arguments: (write(*arguments), graph.set_detector("mrc"))
    graph.start()
    graph.wait()
    assert [point["label"] for point in graph.curve.points()] == ["LS + MRC"] * 3
    """
    assert drive(folder / "live.py", code).returncode == 0


def test_the_example_shows_that_zero_forcing_overtakes_mrc(folder):
    code = """
    wait_for(lambda: "is complete" in shown("curve_state"))
    wait_for(lambda: "closed form" in shown("curve_legend") and not shown("notices"))
    """
    assert drive(folder / "example.py", code).returncode == 0
    last = {row["label"]: row for row in rows_of(folder, "example")}
    assert float(last["LS + ZF"]["ber_high"]) < float(last["LS + MRC"]["ber_low"]) / 10
    assert all(row["enough_errors"] == "True" for row in rows_of(folder, "example"))


def test_the_editor_names_an_unknown_variable_and_a_radio(tmp_path):
    radio = link(0, receiver(), receivers=2, set_snr="missing")
    radio.connect("transmitter", "radio_transmitter").add("radio", ".radio_receiver")
    path = radio.connect("radio", "curve:1").save(tmp_path)
    found = in_editor(tmp_path, "result = messages(opened(sys.argv[1]))", path)
    texts = " ".join(text for name, text in found if name == "curve")
    assert "ID of a variable: missing" in texts and "radio do not show their SNR" in texts
