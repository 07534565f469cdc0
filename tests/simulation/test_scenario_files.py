# SPDX-License-Identifier: GPL-3.0-or-later
"""YAML scenario files in any encoding, and the refusal of bad ones."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

CLEAN = """\
# Größe
antennas: 16
users: 2
snr_db: -10:0:5
detector: [zf, mrc]
data: 1000
frames: 3
"""
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "utf16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf16-be-bare": CLEAN.encode("utf-16-be"),
    "case": CLEAN.upper().encode(),
    "exponent": CLEAN.replace("1000", "1e3").encode(),
    "tabs": CLEAN.replace(": ", ":\t").encode(),
    "flags": CLEAN.replace("snr_db", "snr-db").replace("[zf, mrc]", "zf,mrc").encode(),
    "list": CLEAN.replace("-10:0:5", "\n  - \N{MINUS SIGN}10\n  - -5.0\n  - '0'").encode(),
    "cp1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "cp1252-after-values": CLEAN.replace("\n", "\t# 5 µs … ±3°\n").encode("cp1252"),
    "cp1251": CLEAN.replace("Größe", "Размер").encode("cp1251"),
    "shift-jis": CLEAN.replace("Größe", "表の大きさ").encode("shift_jis"),
    "mixed": CLEAN.replace("-10", "\N{MINUS SIGN}10").encode("utf-8-sig") + b"# \xb5s",
    "versioned": f"version: 1\npilots: null\n{CLEAN}".encode(),
}


def sweep_of(folder, content, **more):
    (folder / "sweep.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return ob.sweep(folder / "sweep.yaml", **more)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("form", SAME)
def test_files_as_people_save_them(tmp_path, form):
    expected = ob.sweep(antennas=16, users=2, snr_db=[-10, -5, 0], detector=["zf", "mrc"], frames=3)
    assert sweep_of(tmp_path, SAME[form]) == expected


def test_a_range_is_not_read_as_yamls_base_60(tmp_path):
    results = sweep_of(tmp_path, "snr_db: 10:20:5\nantennas: 020", users=2, frames=1)
    assert [(r["scenario"]["snr_db"], r["scenario"]["antennas"]) for r in results] == [
        (10, 20),
        (15, 20),
        (20, 20),
    ]


def test_a_channel_file_is_found_beside_the_scenario_file(tmp_path):
    np.save(tmp_path / "h.npy", np.eye(3, 2) * 2j)
    assert sweep_of(tmp_path, "channel: h.npy\nframes: 1")[0]["scenario"]["antennas"] == 3


BOMB = "seed: &a [1, 1]\n" + "".join(f"k{i}: &a{i} [*a{i - 1 if i else ''}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("users: 2\nantenas: 4", "line 2: 'antenas' is not a scenario key: did you mean antennas"),
        ("snr: 4", "did you mean snr_db"),
        ("users: 2\nUsers: 4", "given twice"),
        ("users:", "has no value"),
        ("users: {a: 1}", "must be a word"),
        ("users: [2", "not valid YAML"),
        ("users: !!python/object/apply:os.getpid []", "users"),
        ("", "lines of key: value"),
        ("version: 2", "later version"),
        ("# Größe\nchannel: größe.npy".encode("cp1252"), "line 2: .* save it as UTF-8"),
        ("snr_db: \N{EN DASH}5 # dB".encode("cp1252"), "line 1: .* save it as UTF-8"),
        (BOMB, "aliases"),
        ("users: " + "[" * 100_000, "deep nesting"),
        ("#" * 2**21, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, content, reason):
    with pytest.raises(ValueError, match=reason):
        sweep_of(tmp_path, content)
