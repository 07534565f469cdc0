# SPDX-License-Identifier: GPL-3.0-or-later
"""Files written by GNU Radio's own File Meta Sink."""

import shutil
import warnings

import numpy as np
import pmt
import pytest
from gnuradio import blocks
from gnuradio import onebitmimo as ob

from support.commands import cli_json
from support.recordings import SAMPLES, encoded, played
from support.streams import run_into, tag

RATE = 1e6
TYPES = {
    "cf32_le": blocks.GR_FILE_FLOAT,
    "cf64_le": blocks.GR_FILE_DOUBLE,
    "ci32_le": blocks.GR_FILE_INT,
    "ci16_le": blocks.GR_FILE_SHORT,
    "ci8": blocks.GR_FILE_BYTE,
}
both_ways = pytest.mark.parametrize("detached", [False, True], ids=["inline", "detached"])


def time_tag(offset, index):
    time = pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(0.25 + index / RATE))
    return tag(offset, "rx_time", time)


def sink_file(
    path,
    samples=SAMPLES,
    datatype="cf32_le",
    *,
    detached=False,
    tags=(),
    segment=120,
    is_complex=True,
    size=None,
    relative_rate=1,
    closed=True,
):
    raw = encoded(samples, datatype)
    size, live = size or len(raw) // len(samples), path.with_name("live")
    extras = pmt.dict_add(pmt.make_dict(), pmt.intern("note"), pmt.intern("bench 2"))
    sink = blocks.file_meta_sink(
        size, str(live), RATE, relative_rate, TYPES[datatype], is_complex, segment, extras, detached
    )
    sink.set_unbuffered(True)
    run_into(blocks.vector_source_b(list(raw), False, size, list(tags)), sink)
    if closed:  # GRC's stop button kills the program before this.
        sink.close()
    for suffix in ["", ".hdr"] if detached else [""]:
        shutil.copy(f"{live}{suffix}", f"{path}{suffix}")
    return path


@both_ways
@pytest.mark.parametrize("datatype", TYPES)
def test_vectors_of_every_complex_type(tmp_path, datatype, detached):
    path = sink_file(tmp_path / "c.dat", datatype=datatype, detached=detached)
    assert abs(played(path) - SAMPLES).max() < (0.006 if "8" in datatype else 3e-5)
    assert np.array_equal(played(path, datatype=datatype, antennas=3), played(path))
    assert ob.recording_source(path).field("core:sample_rate") == RATE


@both_ways
@pytest.mark.parametrize("segment", [1, 100, 10**6])
@pytest.mark.parametrize("closed", [True, False])
def test_any_segments_finished_or_not(tmp_path, detached, segment, closed):
    path = sink_file(tmp_path / "c", detached=detached, segment=segment, closed=closed)
    assert np.allclose(played(path), SAMPLES)


def test_detached_headers_may_be_named_too(tmp_path):
    path = sink_file(tmp_path / "c", detached=True)
    assert np.allclose(played(f"{path}.hdr"), SAMPLES)
    assert np.allclose(played([path, f"{path}.hdr"]), SAMPLES)


@pytest.mark.parametrize(("size", "columns"), [(2, 1), (4, 1), (12, 3)])
def test_grcs_shorts_are_interleaved_i_and_q(tmp_path, size, columns):
    samples = SAMPLES[:, :columns]
    path = sink_file(tmp_path / "c", samples, "ci16_le", is_complex=False, size=size, segment=77)
    with pytest.warns(UserWarning, match="interleaved I and Q"):
        assert abs(played(path) - samples).max() < 3e-5
    assert abs(played(path, datatype="ci16_le") - samples).max() < 3e-5


def test_real_floats_need_a_datatype(tmp_path):
    path = sink_file(tmp_path / "c", is_complex=False)
    with pytest.raises(ValueError, match=r"real samples.*cf32_le"):
        played(path)
    assert np.allclose(played(path, datatype="cf32_le"), SAMPLES)


@both_ways
def test_other_tags_and_times_that_fit_are_no_gaps(tmp_path, detached):
    tags = [time_tag(0, 0), tag(0, "rx_rate", RATE), tag(0, "rx_freq", 2.4e9)]
    tags += [tag(30, "burst", True), tag(150, "rx_freq", 2.5e9), time_tag(400, 400)]
    assert np.allclose(played(sink_file(tmp_path / "c", detached=detached, tags=tags)), SAMPLES)


@pytest.mark.parametrize("relative_rate", [0.1, 4])
def test_a_relative_rate_makes_no_gaps(tmp_path, relative_rate):
    source = ob.recording_source(sink_file(tmp_path / "c", relative_rate=relative_rate))
    assert (source.samples(), source.field("core:sample_rate")) == (500, RATE * relative_rate)


@both_ways
def test_files_are_aligned_by_rx_time_through_its_jumps(tmp_path, detached):
    a, b = SAMPLES[np.r_[:200, 230:500], :1], SAMPLES[10:, 1:]
    tags = [time_tag(0, 0), tag(50, "burst", True), time_tag(200, 230)]
    files = [
        sink_file(tmp_path / "a", a, detached=detached, tags=tags),
        sink_file(tmp_path / "b", b, detached=detached, tags=[time_tag(0, 10)]),
    ]
    with pytest.warns(UserWarning, match="rx_time") as caught:
        assert np.allclose(played(files), SAMPLES[np.r_[10:200, 230:500]])
    assert "30 samples are missing in 1 gap" in str(caught[-1].message)


@both_ways
@pytest.mark.filterwarnings("ignore:.*is cut off")
def test_a_file_cut_off_anywhere_gives_its_whole_samples(tmp_path, detached):
    path = sink_file(tmp_path / "c", SAMPLES[:30], detached=detached, segment=12)
    whole = path.read_bytes()
    header = (len(whole) - 30 * 24) // 3
    ends = [header * (1 + row // 12) + 24 * (row + 1) for row in range(30)]
    for size in range(len(whole), 149, -11):
        path.write_bytes(whole[:size])
        count = sum(end <= size for end in ends)
        assert np.array_equal(played(path), SAMPLES[:count].astype(np.complex64))


def test_detached_headers_that_were_cut_off(tmp_path):
    path = sink_file(tmp_path / "c", detached=True)
    (tmp_path / "c.hdr").write_bytes((tmp_path / "c.hdr").read_bytes()[:400])
    assert np.allclose(played(path), SAMPLES)


def test_with_a_datatype_damaged_detached_headers_are_ignored(tmp_path):
    path = sink_file(tmp_path / "c", detached=True)
    (tmp_path / "c.hdr").write_bytes((tmp_path / "c.hdr").read_bytes().replace(b"strt", b"????"))
    with pytest.raises(ValueError, match="damaged: it has no valid strt"):
        played(path)
    with pytest.warns(UserWarning, match="read as a raw file"):
        assert np.allclose(played(path, datatype="cf32_le", antennas=3), SAMPLES)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("segment", [0, 1, 2])
def test_a_damaged_header_is_refused_or_named_or_harmless(tmp_path, segment):
    path = sink_file(tmp_path / "c", SAMPLES[:30], segment=12)
    whole, refused = path.read_bytes(), 0
    begin = segment * ((len(whole) - 30 * 24) // 3 + 12 * 24)
    for position in range(begin, begin + 149):
        for byte in (0x00, 0x08):  # 0x08 begins a PMT vector, of any length.
            path.write_bytes(whole[:position] + bytes([byte]) + whole[position + 1 :])
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    items = played(path)
                except ValueError as error:
                    assert str(path) in str(error)
                    refused += 1
                    continue
            assert caught or np.array_equal(items, SAMPLES[:30].astype(np.complex64)), position
    assert refused > 130


@pytest.mark.slow
def test_the_command_decodes_one_without_a_datatype(tmp_path):
    frame = "--users 2 --pilots 64 --data 200"
    cli_json(f"record {frame} --antennas 4 --snr-db 10 --frames 10 --out", tmp_path / "r")
    air = np.fromfile(tmp_path / "r.sigmf-data", np.complex64).reshape(-1, 4).astype(complex)
    result = cli_json(f"receive {frame}", sink_file(tmp_path / "c.dat", air, segment=1000))
    assert result["frames"] == 10
    assert result["ser"] == cli_json("receive", tmp_path / "r")["ser"]
