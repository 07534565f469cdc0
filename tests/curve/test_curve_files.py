# SPDX-License-Identifier: GPL-3.0-or-later
"""`plot` reads the intervals and the closed form of a CSV file."""

from gnuradio import onebitmimo as ob


def test_columns_give_bars_and_the_closed_form_also_after_a_spreadsheet(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text(
        "snr_db;label;detector;ber;ber_low;ber_high;theory_ber;curve_complete\n"
        "0;'-a;mrc;0,2;0,1;0,3;0,15;TRUE\n"
        "0;b;zf;0,02;;;;TRUE\n"
    )
    axes = ob.plot(path, y="ber", theory=True).axes[0]
    assert [line.get_ydata()[0] for line in axes.lines] == [0.2, 0.15, 0.02]
    assert [line.get_label() for line in axes.lines][::2] == ["-a", "b"]
    assert [bar.get_segments()[0].tolist() for bar in axes.collections] == [[[0, 0.1], [0, 0.3]]]
