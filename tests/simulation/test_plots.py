# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures from folders, results and CSV files."""

import csv
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._scenario.resolution import resolve
from gnuradio.onebitmimo._simulation.charts.external_curves import read_curves
from gnuradio.onebitmimo._simulation.charts.grouping import Row, curves_of
from matplotlib.figure import Figure

from support.commands import cli, refusal

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
LINK = {"users": 2, "data": 50, "frames": 4, "snr_db": [-9, -6]}


@pytest.fixture(scope="module")
def results():
    methods = {
        "estimator": ["ls", "perfect", "map", "ep"],
        "detector": ["mrc", "zf", "bmmse", "ep"],
    }
    return ob.sweep(**LINK, **methods, antennas=[8, 16])


def curves(axes):
    return {line.get_label(): line for line in axes.lines if line.get_label()[0] != "_"}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_curves_have_readable_labels_and_the_results_values(results):
    figure = ob.plot(results, y="ber", antennas=8, estimator="ls,perfect", detector="ZF")
    assert legend(figure) == ["LS + ZF", "Perfect CSI + ZF"]
    wanted = [
        r for r in results if (r["antennas"], r["estimator"], r["detector"]) == (8, "ls", "zf")
    ]
    drawn = curves(figure.axes[0])["LS + ZF"].get_xydata()
    assert drawn.tolist() == [[r["snr_db"], r["ber"]] for r in wanted]


@pytest.mark.slow
def test_sixteen_curves_a_panel_differ_in_grey_and_their_legend_fits(results, tmp_path):
    figure = ob.plot(results, out=tmp_path / "f.pdf")
    assert [axes.get_title() for axes in figure.axes] == ["8 antennas", "16 antennas"]
    lines = curves(figure.axes[0]).values()
    assert len({(line.get_marker(), str(line._dash_pattern)) for line in lines}) == 16
    figure.canvas.draw()
    box = figure.legends[0].get_window_extent()
    assert figure.get_figwidth() == 3.5 and box.x0 >= 0 and box.x1 <= figure.bbox.x1
    assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes)
    figure.savefig(tmp_path / "again.pdf")
    for name in ("f.pdf", "again.pdf"):
        content = (tmp_path / name).read_bytes()
        assert b"/Type3" not in content and b"/FontFile2" in content


def test_keys_can_be_given_their_roles(results):
    roles = {"color": "antennas", "style": "detector", "panel": "estimator"}
    figure = ob.plot(results, x="ebn0_db", **roles)
    assert [axes.get_title() for axes in figure.axes] == [
        "LS estimate",
        "Perfect CSI",
        "MAP estimate",
        "EP estimate",
    ]
    line = curves(figure.axes[0])["8 antennas, ZF"]
    assert line.get_xdata() == pytest.approx(np.array([-9, -6]) - 10 * np.log10(2))


@pytest.mark.slow
def test_no_curve_joins_links_that_differ():
    low = ob.sweep(**LINK, antennas=8)
    high = ob.sweep(**LINK | {"snr_db": [-3, 0]}, antennas=16)
    more = ob.sweep(**LINK | {"snr_db": [-6, -3]}, antennas=8)
    drawn = curves(ob.plot(low, high, more).axes[0])
    assert {label: len(line.get_xdata()) for label, line in drawn.items()} == {
        "8 antennas": 3,
        "16 antennas": 2,
    }
    by_users = ob.sweep(**LINK | {"users": [1, 2, 4], "snr_db": -9}, antennas=8)
    assert legend(ob.plot(by_users)) == ["LS + ZF"]


def point(**link):
    """A result without a run."""
    return {"scenario": resolve(link).as_dict(), "ser": 0.1, "ser_interval": [0.05, 0.2]}


OFDM = {"waveform": "ofdm"}
ARRAY = {"channel": np.full((4, 4, 4), 1j)}


@pytest.mark.parametrize(
    ("link", "change"),
    [
        ({}, {"gains_db": [1] * 20}),
        ({}, {"pilots": 30}),
        ({}, {"data": 16}),
        ({"estimator": "perfect", "doppler": 0.002}, {"pilots": 100}),
        (OFDM | {"delay_profile": "exponential", "prefix": 20}, {"taps": 2}),
        (OFDM | {"prefix": 20}, {"timing_offsets": [1] * 20}),
        (OFDM, {"prefix": 5}),
        (OFDM, {"subcarriers": 100}),
        (OFDM, {"pilot_kind": "random"}),
        (ARRAY, {"channel_axes": "users,antennas,frames"}),
        (ARRAY, {"channel_variable": "h"}),
        (ARRAY, {"channel_users": "3,2,1,0"}),
    ],
)
def test_a_key_at_its_default_is_not_joined_with_another_value(link, change):
    points = [point(**link, snr_db=snr) for snr in (0, 10)]
    points += [point(**link, **change, snr_db=snr) for snr in (5, 15)]
    drawn = curves_of(list(map(Row, points)), "snr_db", "ser", {})
    assert sorted([mark.x for mark in curve.marks] for curve in drawn) == [[0, 10], [5, 15]]
    assert all(curve.label for curve in drawn)


def test_a_key_without_a_role_leaves_the_named_colors_alone():
    links = [("qpsk", 256, "zf"), ("qpsk", 256, "ep"), ("16qam", 512, "zf")]
    rows = [
        Row(point(modulation=modulation, data=data, detector=detector, adc_bits=bits))
        for modulation, data, detector in links
        for bits in (1, 2)
    ]
    roles = {"color": "adc_bits", "style": "receiver", "panel": "modulation"}
    drawn = curves_of(rows, "snr_db", "ser", roles)
    assert {curve.color for curve in drawn} == {"1-bit ADC", "2-bit ADC"}
    assert {curve.panel for curve in drawn} == {"QPSK, 256 data", "16-QAM, 512 data"}
    drawn = curves_of([*rows, Row(point(data=64))], "snr_db", "ser", roles)
    assert {curve.color for curve in drawn} == {"1-bit ADC", "2-bit ADC"}
    assert "LS + ZF, 64 data" in {curve.style for curve in drawn}


def test_a_label_keeps_its_color_on_all_axes_of_a_figure():
    left, right = Figure().subplots(1, 2)
    ob.plot([point(detector=name) for name in ("mrc", "zf")], x="snr_db", ax=left)
    ob.plot([point(detector=name) for name in ("zf", "ep")], x="snr_db", ax=right)
    mrc, zf, zf_again, ep = (line.get_color() for line in [*left.lines, *right.lines])
    assert zf == zf_again and len({mrc, zf, ep}) == 3


def test_calls_add_to_the_users_axes(results):
    axes = Figure().subplots()
    axes.plot([-9, -6], [0.5, 0.4], label="bound")
    for detector in ("zf", "ep"):
        ob.plot(results, ax=axes, antennas=8, estimator="ls", detector=detector)
    assert [t.get_text() for t in axes.get_legend().get_texts()] == ["bound", "LS + ZF", "LS + EP"]
    assert curves(axes)["LS + ZF"].get_color() != curves(axes)["LS + EP"].get_color()


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("snr_db,ser\n0,0.1\n5,1e-2\n", "paper"),
        ("# From a figure.\nSNR dB; SER\n5;0,01\n0;0,1\n\n", "paper"),
        ("0, 0.1\n5, 0.01\n", "paper"),
        ("label\tsnr_db\tser\nLi et al.\t0\t.1\nLi et al.\t5\t.01\n", "Li et al."),
        ('snr_db,"$x$, y",other\n0,0.1,\n5,0.01,0.5\n', r"\$x\$, y"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_external_curves(tmp_path, text, label, encoding):
    (tmp_path / "paper.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    line = curves(ob.plot(tmp_path / "paper.csv").axes[0])[label]
    assert line.get_xydata().tolist() == [[0, 0.1], [5, 0.01]]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("snr_db,ber\n0,0.1\n", "no column ser"),
        ("ebn0_db,ser\n0,0.1\n", "no column snr_db"),
        ("snr_db,ser\n0,0.1\n0,0.2\n", "line 3: a curve has two values"),
        ("snr_db,ser\n0,0,1\n", "line 2: it has more than"),
        ("snr_db,ser\n0,12\n", "not dB or percent"),
        ("snr_db,ser\n0,low\n", "line 2: ser='low' is not"),
        ("", "is empty"),
        ("Results\nsnr_db,ser\n0,0.1\n", "no column snr_db in its first line, .'Results'"),
        ("ZF, 64,,MRC,\nX,Y,X,Y\n0,0.1,0,0.2\n", "a different name above each X"),
        ("ZF,,ZF,\nX,Y,X,Y\n0,0.1,1,0.2\n", "a different name above each X"),
        ("ZF,,MRC,\nX,Y,X,Y\n0,0,1,0,0,2\n", "line 3: it has more than"),
    ],
)
def test_a_csv_file_that_could_mislead_is_refused(tmp_path, text, reason):
    (tmp_path / "paper.csv").write_text(text)
    with pytest.raises(ValueError, match=reason):
        ob.plot(tmp_path / "paper.csv")


@pytest.mark.slow
def test_the_command_overlays_folders(tmp_path):
    for name, frames in (("short", 4), ("long", 8)):
        ob.sweep(**LINK | {"frames": frames}, antennas=8, out=tmp_path / name)
    with open(tmp_path / "theirs.csv", "w") as file:
        csv.writer(file).writerows([["snr_db", "ser"], [-8, 0.3]])
    done = cli("plot short long theirs.csv --x snr-db --y ser --out f.svg", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert all(
        f"<!-- {name} -->" in (tmp_path / "f.svg").read_text()
        for name in ("short", "long", "theirs")
    )
    for flags, reason in [
        ("--y bler", "no finished point with a value of bler"),
        ("--detector ep", "no point has detector=ep: there is zf"),
        ("--x snr", "x='snr' is unknown"),
        ("--out f.doc", "must end in"),
    ]:
        assert reason in refusal(f"plot short --out f.png {flags}", cwd=tmp_path)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("both", [False, True])
def test_fixed_pilots_keep_the_point_where_they_are_the_default(both):
    link = LINK | {"users": [2, 4, 8], "snr_db": -9, "antennas": 16}
    sweeps = [ob.sweep(**link, pilots=20), *([ob.sweep(**link)] if both else [])]
    drawn = curves(ob.plot(*sweeps, x="users").axes[0]).values()
    assert [list(line.get_xdata()) for line in drawn] == [[2, 4, 8]] * len(sweeps)


@pytest.mark.parametrize(
    ("text", "lengths"),
    [("snr_db,ser,antennas\n-10,.1,32\n-5,.01,64\n", [1, 1]), ("-10 0,1\n-7,5 0,01\n", [2])],
)
def test_a_csv_file_is_split_by_its_settings_and_not_by_decimal_commas(tmp_path, text, lengths):
    (tmp_path / "a.csv").write_text(text)
    drawn = curves(ob.plot(tmp_path / "a.csv").axes[0]).values()
    assert [len(line.get_xdata()) for line in drawn] == lengths


def test_an_estimator_and_a_detector_of_one_name_are_both_in_the_legend(results):
    assert {"EP", "EP estimate"} <= {*legend(ob.plot(results, antennas=8))}


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    (tmp_path / "a.csv").write_text("snr_db,ser\n0,0.1\n#DIV/0!,0.01\n")
    with pytest.raises(ValueError, match="line 3"):
        ob.plot(tmp_path / "a.csv")


def test_control_characters_leave_an_svg_file_valid(tmp_path):
    controls = "".join(map(chr, {*range(1, 32), 0x7F, 0x9B, 0xFFFF} - {10, 13}))
    (tmp_path / "a.csv").write_text(f'snr_db,"a{controls}--b"\n0,1\n', encoding="utf-8")
    ob.plot(tmp_path / "a.csv", y="mi_hard", out=tmp_path / "a.svg")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_a_character_gets_a_warning_unless_a_font_has_it(tmp_path):
    label = "\N{APL FUNCTIONAL SYMBOL I-BEAM}\N{APL FUNCTIONAL SYMBOL QUAD EQUAL}"
    (tmp_path / "a.csv").write_text(f"snr_db,{label}\n0,1\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="Glyph .* missing"):
        ob.plot(tmp_path / "a.csv", y="mi_hard")
    with matplotlib.rc_context({"font.family": "DejaVu Sans Mono"}):
        ob.plot(tmp_path / "a.csv", y="mi_hard")


def read(folder, text, x="snr_db", y="ser"):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return {c.label: [mark[:2] for mark in c.marks] for c in read_curves(folder / "a.csv", x, y)}


@pytest.mark.parametrize(
    ("x", "y", "line", "expected"),
    [
        ("antennas", "ser", '"2,048";0.5', (2048, 0.5)),
        ("antennas", "ser", "2.048;0,5", (2048, 0.5)),
        ("antennas", "ser", "2\xa0048;0,5", (2048, 0.5)),
        ("fft_size", "ser", "2'048;0.5", (2048, 0.5)),
        ("data", "ser", "1,000,000;1e-2", (1e6, 0.01)),
        ("users", "sum_rate", "20;1.200,5", (20, 1200.5)),
        ("users", "sum_rate", "2;3,125\n4;5,5", (2, 3.125)),
        ("users", "ser", "2.048;0.5", (2.048, 0.5)),
        ("snr_db", "ser", "2.048;0,5", (2.048, 0.5)),
        ("antennas", "mi_hard", "2.048;0,5\n4;1,125", (4, 1.125)),
    ],
)
def test_the_other_numbers_disambiguate_a_thousands_separator(tmp_path, x, y, line, expected):
    assert read(tmp_path, f"{x};{y}\n{line}\n", x, y)["a"][0] == expected


def test_a_sum_rate_with_an_ambiguous_comma_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="sum_rate=1,200 is read with a decimal comma"):
        read(tmp_path, 'users,sum_rate\n64,950\n128,"1,200"\n', "users", "sum_rate")


@pytest.mark.parametrize("rest", ["1e-2", "0.1\n4;0,2"])
def test_an_ambiguous_separator_is_refused(tmp_path, rest):
    with pytest.raises(ValueError, match="line 2: antennas='1,000' may have a thousands separator"):
        read(tmp_path, f"antennas;ser\n1,000;{rest}\n", "antennas")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("ZF,,MRC,\nX,Y,X,Y\n-1,0.2,-2,0.3\n,,4,0.1\n", ["ZF", "MRC"]),
        ("ZF;;MRC\nX;Y;X;Y\n-1;0,2;-2;0,3\n;;4;0,1\n", ["ZF", "MRC"]),
        ("x, y, x, y\n-1, 0.2, -2, 0.3\n, , 4, 0.1\n", ["a 1", "a 2"]),
    ],
)
def test_each_of_a_digitizers_curves_has_its_own_x(tmp_path, text, names):
    assert read(tmp_path, text) == {names[0]: [(-1, 0.2)], names[1]: [(-2, 0.3), (4, 0.1)]}


@pytest.mark.parametrize("line", ["Total,5,1.1", "AVERAGE,2.5,0.55", ",Sum:,1.1"])
def test_a_spreadsheets_total_is_left_out_with_a_warning(tmp_path, line):
    with pytest.warns(UserWarning, match="line 4: .* is left out"):
        found = read(tmp_path, f"label,snr_db,ser\nMean,0,0.6\nMean,5,0.5\n{line}\n")
    assert found == {"Mean": [(0, 0.6), (5, 0.5)]}
